// Whether an edit can mend a hurt object. It cannot where a transition rule refuses that very edit, so some likely edits
// are put to the model.
import { getOwn, isObject, jsonEqual, memberOf, setOwn, type Json } from '../../../base/json.ts';
import { servedVersions } from '../../api/crd.ts';
import type { KubeObject } from '../../api/object.ts';
import type { Schema } from '../../api/schema.ts';
import type { VersionOfCrd } from '../../examples/confirm.ts';
import type { Budget } from '../../model/budget.ts';
import { readsOldSelf } from '../../model/keywords/cel-rules.ts';
import { isTransitionFailure, type Failure, type Failures } from '../../model/life/failure.ts';
import type { Outcome } from '../../model/life/operations.ts';
import { checkUpdate, relabelled } from '../../model/life/update.ts';
import { normalize } from '../../model/normalize.ts';
import { ProblemCollector, problemKey, stepsOf, type ObjectPath } from '../../model/problem.ts';
import { shapeOf } from '../../model/shape.ts';
import { schemaOf } from '../../model/whole-object.ts';
import type { NewFailure } from './harm.ts';

export type Repair = { inPlace: boolean; note?: string };

type Node = { path: ObjectPath; schema: Schema; value: Json | undefined };

const IN_PLACE: Repair = { inPlace: true };
const UNDECLARED: Schema = {};
const MAX_TRIED_MEMBERS = 20;

export function describeRepair(
  failure: NewFailure,
  { crd, version }: VersionOfCrd,
  outcome: Outcome,
  budget: Budget,
): Repair {
  const nodes = nodesDownTo(failure.objectPath, { path: undefined, schema: schemaOf(version), value: outcome.updated });
  const node = nodes.at(-1);
  if (!node || failure.keyword === 'size' || !nodes.some(hasTransitionRule)) return IN_PLACE;

  /** The transition rule that refuses the edit, or else the failure itself if the edit does not end it. */
  const obstacle = (value: Json | undefined): Failure | undefined => {
    // Only a whole object is put in place of the root.
    const edited = normalize(replaced(nodes, value), schemaOf(version), new ProblemCollector(budget), { root: true });
    const found: Failures = { failures: [], unchecked: [] };
    checkUpdate({ version, old: outcome.read, updated: relabelled(edited as KubeObject) }, found, budget);
    const isTheFailure = (each: Failure): boolean => problemKey(each) === problemKey(failure);
    const isRefusal = (each: Failure): boolean =>
      isTransitionFailure(each) && stepsOf(each.objectPath).length < nodes.length;
    return found.failures.find(isRefusal) ?? found.failures.find(isTheFailure);
  };

  const obstacles: Failure[] = [];
  for (const value of likelyValues(node)) {
    const found = obstacle(value);
    if (!found) return IN_PLACE;
    obstacles.push(found);
  }
  const refusal = obstacles.find(isTransitionFailure);
  if (!refusal) return { inPlace: true, note: 'a transition rule may refuse the fix' };
  const where = refusal.objectPath ? `on ${refusal.path}` : 'at the root';
  const open = servedVersions(crd).find((other) => {
    const way = nodesDownTo(failure.objectPath, { path: undefined, schema: schemaOf(other), value: undefined });
    return way.at(-1)?.schema !== UNDECLARED && !way.some(hasTransitionRule);
  });
  if (open)
    return {
      inPlace: true,
      note: `the rule ${where} refuses the fix through ${version.name}, but ${open.name} has no such rule`,
    };
  const cannot = `cannot be repaired in place, as the rule ${where} refuses the fix`;
  const removable = node.value !== undefined && !isObject(node.value) && !isRequired(nodes) && !obstacle(undefined);
  return { inPlace: false, note: removable ? `${cannot}, unless ${failure.path} is first removed` : cannot };
}

function hasTransitionRule({ schema }: Node): boolean {
  return shapeOf(schema).rules.some(readsOldSelf);
}

function isRequired(nodes: Node[]): boolean {
  const key = nodes.at(-1)?.path?.key;
  return typeof key === 'string' && !!nodes.at(-2)?.schema.required?.includes(key);
}

function nodesDownTo(target: ObjectPath, root: Node): Node[] {
  const nodes = [root];
  let { schema, value } = root;
  for (const path of stepsOf(target)) {
    const { key } = path;
    const { items, properties, values } = shapeOf(schema);
    schema = (typeof key === 'number' ? items : (getOwn(properties, key) ?? values)) ?? UNDECLARED;
    value = memberOf(value, key);
    nodes.push({ path, schema, value });
  }
  return nodes;
}

/** The root's value with that of the last node replaced, or removed. */
function replaced(nodes: Node[], leaf: Json | undefined): Json {
  let value = leaf;
  for (let depth = nodes.length - 1; depth > 0; depth--) {
    const [key, holder] = [nodes[depth]?.path?.key ?? '', nodes[depth - 1]?.value];
    if (Array.isArray(holder)) value = holder.toSpliced(Number(key), 1, ...(value === undefined ? [] : [value]));
    else {
      const copy = { ...(isObject(holder) && holder) };
      if (value === undefined) delete copy[key];
      else setOwn(copy, String(key), value);
      value = copy;
    }
  }
  return value ?? null;
}

/** Values that a person might put at this node: those that its schema names, and the present one cut down. */
function* likelyValues({ schema, value }: Node): Generator<Json> {
  const differs = (each: Json | undefined): each is Json => each !== undefined && !jsonEqual(each, value);
  yield* plainValues(schema).filter(differs);
  const limit = Number(schema.maxLength ?? schema.maxItems ?? 1);
  if (typeof value === 'string' || Array.isArray(value))
    yield* [value.slice(0, limit), value.slice(0, 0)].filter(differs);
  if (!isObject(value)) return;
  for (const name of Object.keys({ ...schema.properties, ...value }).slice(0, MAX_TRIED_MEMBERS)) {
    if (name === 'apiVersion' || name === 'kind' || name === 'metadata') continue;
    const { [name]: _removed, ...rest } = value;
    const field = getOwn(schema.properties, name) ?? {};
    yield* [
      rest,
      ...plainValues(field)
        .slice(0, 2)
        .map((each) => ({ ...rest, [name]: each })),
    ].filter(differs);
  }
}

const PLAIN: Record<string, Json[]> = {
  string: ['a'],
  integer: [0, 1],
  number: [0, 1],
  boolean: [false, true],
  array: [[]],
  object: [{}],
};

function plainValues(schema: Schema): Json[] {
  const named = [schema.default, ...(schema.enum ?? []).slice(0, MAX_TRIED_MEMBERS), schema.minimum, schema.maximum];
  return [...named.filter((each) => each !== undefined), ...(getOwn(PLAIN, schema.type ?? 'string') ?? [])];
}
