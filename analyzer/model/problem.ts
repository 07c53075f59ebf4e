import { memberOf, type Json } from '../../base/json.ts';
import { fieldPath, itemsPath, ROOT_PATH, valuesPath, type SchemaPath } from '../api/path.ts';
import type { Budget } from './budget.ts';

export type Problem = {
  /** The path in the schema: `.spec.rules[].host`. For `required`, that of the missing field. */
  path: SchemaPath;
  /** The path in the object: `.spec.rules[2].host`. */
  field: string;
  /** The schema keyword at fault. A lost field has `pruned`, and a lost null `nullable`. */
  keyword: string;
  /** Never quotes the object's value. */
  message: string;
  /** The source of the CEL rule at fault. */
  rule?: string;
};

/** Two problems with the same key are the same fault of the same value. */
export function problemKey({ field, keyword, rule = '' }: Problem): string {
  return [keyword, field, rule].join('\n');
}

/**
 * The path to a value in an object, as a linked list whose root is `undefined`. It is turned into text only when there
 * is a problem.
 */
export type ObjectPath = { parent: ObjectPath; key: string | number; inMap: boolean } | undefined;

export function at(parent: ObjectPath, key: string | number, inMap = false): ObjectPath {
  return { parent, key, inMap };
}

/** The path to each value on the way from the root to this one, without the root. */
export function stepsOf(path: ObjectPath): NonNullable<ObjectPath>[] {
  const steps = [];
  for (let step = path; step; step = step.parent) steps.push(step);
  return steps.reverse();
}

export function valueAt(root: Json, path: ObjectPath): Json | undefined {
  return stepsOf(path).reduce<Json | undefined>((value, { key }) => memberOf(value, key), root);
}

export function schemaPathOf(objectPath: ObjectPath): SchemaPath {
  let path = ROOT_PATH;
  for (const { key, inMap } of stepsOf(objectPath)) {
    if (typeof key === 'number') path = itemsPath(path);
    else path = inMap ? valuesPath(path) : fieldPath(path, key);
  }
  return path;
}

export type Problems = { errors: Problem[]; pruned: Problem[]; unchecked: Problem[] };

const STEPS_FOR_A_PROBLEM = 50;

/** Collects the problems of one admission. */
export class ProblemCollector {
  readonly problems: Problems = { errors: [], pruned: [], unchecked: [] };
  readonly budget: Budget;

  constructor(budget: Budget) {
    this.budget = budget;
  }

  reject(objectPath: ObjectPath, keyword: string, message: string, rule?: string): void {
    this.problems.errors.push(this.describe(objectPath, keyword, message, rule));
  }

  /** A rejection that the server's ratcheting never forgives, even on a value that an update leaves alone. */
  refuse(objectPath: ObjectPath, keyword: string, message: string, rule?: string): void {
    this.reject(objectPath, keyword, message, rule);
  }

  /** A refusal because CEL rules cost too much. */
  overspend(objectPath: ObjectPath, keyword: string, message: string, rule?: string): void {
    this.refuse(objectPath, keyword, message, rule);
  }

  prune(objectPath: ObjectPath, keyword: string, message: string): void {
    this.problems.pruned.push(this.describe(objectPath, keyword, message));
  }

  leaveUnchecked(objectPath: ObjectPath, keyword: string, message: string, rule?: string): void {
    this.problems.unchecked.push(this.describe(objectPath, keyword, message, rule));
  }

  protected describe(objectPath: ObjectPath, keyword: string, message: string, rule?: string): Problem {
    const path = schemaPathOf(objectPath);
    let field = '';
    for (const { key } of stepsOf(objectPath)) field += typeof key === 'number' ? `[${key}]` : `.${key}`;
    this.budget.spend(STEPS_FOR_A_PROBLEM + field.length);
    return { path, field: field || ROOT_PATH, keyword, message, ...(rule !== undefined && { rule }) };
  }
}
