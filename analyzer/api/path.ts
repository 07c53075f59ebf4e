/** The path to a node of a schema: `.spec.rules[].host`, with `.*` for a map's values. The root is `.`. */
export type SchemaPath = string;

export const ROOT_PATH: SchemaPath = '.';

const stem = (path: SchemaPath): string => (path === ROOT_PATH ? '' : path);

export const fieldPath = (parent: SchemaPath, name: string): SchemaPath => `${stem(parent)}.${name}`;
export const itemsPath = (parent: SchemaPath): SchemaPath => `${stem(parent)}[]`;
export const valuesPath = (parent: SchemaPath): SchemaPath => `${stem(parent)}.*`;

/** What is left of `path` below `ancestor`, or nothing if it is not at or below it. */
function pathBelow(path: SchemaPath, ancestor: SchemaPath): string | undefined {
  if (!stem(path).startsWith(stem(ancestor))) return undefined;
  const rest = stem(path).slice(stem(ancestor).length);
  return rest === '' || rest.startsWith('.') || rest.startsWith('[]') ? rest : undefined;
}

export const isWithin = (path: SchemaPath, ancestor: SchemaPath): boolean => pathBelow(path, ancestor) !== undefined;

/** The names that a field of `parent` on the way to `target` may have, shortest first. A name may hold a dot. */
export function* namesToward(target: SchemaPath, parent: SchemaPath): Generator<string> {
  const rest = pathBelow(target, parent);
  if (!rest?.startsWith('.')) return;
  for (let end = 1; end <= rest.length; end++) {
    if (end === rest.length || rest[end] === '.' || rest.startsWith('[]', end)) yield rest.slice(1, end);
  }
}

/** One step of the way to a value in a document: `.name` or `[0]`. */
export function asPathStep(step: string | number): string {
  return typeof step === 'number' ? `[${step}]` : `.${step}`;
}
