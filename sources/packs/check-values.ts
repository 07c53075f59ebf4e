import { asPathStep } from '../../analyzer/api/path.ts';
import { Undecidable } from '../../analyzer/model/budget.ts';
import type { JsonObject } from '../../base/json.ts';
import { capped, listed } from '../../base/text.ts';
import type { Chart } from '../charts/chart.ts';
import { valueAt } from '../charts/values.ts';
import { packInstances } from './instances.ts';
import type { SchemaValidator, Violation } from './validator.ts';

/** What the schema in `file` says of a value, by its path among the top pack's values, or why it could not be run. */
export type ValuesProblem = { file: string } & ({ violation: Violation } | { unchecked: string });

const VIOLATIONS_SHOWN = 50;

/** Checks the merged values of a pack and its enabled dependencies. A broken schema throws. A Helm chart has no problems. */
export async function valuesProblems(root: Chart, given: JsonObject): Promise<ValuesProblem[]> {
  const found: ValuesProblem[][] = [];
  let validator: SchemaValidator | undefined;
  for (const { chart, values, scope } of root.kind === 'pack' ? packInstances(root, given) : []) {
    const { schema } = chart;
    if (!schema) continue;
    if ('error' in schema) throw schema.error;
    const file = `${chart.label}/${schema.path}`;
    validator ??= new (await import('./validator.ts')).SchemaValidator();
    try {
      const violations = validator.violations(schema.json, values, file);
      const own = violations.filter((violation) => scope.length === 0 || !isUnknownGlobal(violation));
      found.push(own.map((violation) => ({ file, violation: inScope(violation, scope, given) })));
    } catch (error) {
      if (!(error instanceof Undecidable)) throw error;
      found.push([{ file, unchecked: error.message }]);
    }
  }
  return found.flat();
}

/** A dependency is handed `global` whether or not it wants it. */
function isUnknownGlobal({ path, keyword }: Violation): boolean {
  return path.length === 1 && path[0] === 'global' && /^(additional|unevaluated)Properties$/.test(keyword);
}

function inScope(violation: Violation, scope: string[], given: JsonObject): Violation {
  const isShared = violation.path[0] === 'global' && valueAt(given, [...scope, 'global'].join('.')) === undefined;
  return isShared ? violation : { ...violation, path: [...scope, ...violation.path] };
}

/** A sentence for each schema. It names paths, and never a value, which may be a secret. */
export function describeProblems(problems: ValuesProblem[]): string {
  const sentences = [...new Set(problems.map(({ file }) => file))].map((file) => {
    const own = problems.filter((problem) => problem.file === file);
    const unchecked = own.find((problem) => 'unchecked' in problem)?.unchecked;
    if (unchecked !== undefined) return `${file}: the values cannot be checked: ${unchecked}`;
    const all = [...new Set(own.flatMap((problem) => ('violation' in problem ? describe(problem.violation) : [])))];
    return `${file}: the values do not match it: ${listed({ count: all.length, names: all.slice(0, VIOLATIONS_SHOWN) })}`;
  });
  return sentences.join('; ');
}

function describe({ path, message }: Violation): string {
  return `${capped(path.map(asPathStep).join('').slice(1), 200) || 'the top level'} ${message}`;
}
