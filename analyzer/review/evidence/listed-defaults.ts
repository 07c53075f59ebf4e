import { getOwn, jsonEqual, type Json } from '../../../base/json.ts';
import type { Crd } from '../../api/crd.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import { Budget } from '../../model/budget.ts';
import { memoizeByNode } from '../../model/memo.ts';
import { normalize } from '../../model/normalize.ts';
import { ProblemCollector } from '../../model/problem.ts';
import { MAX_OBJECT_STEPS, schemaOf } from '../../model/whole-object.ts';

const knownDefaults = memoizeByNode((_crd: Crd) => new Map<SchemaPath, Json[]>());

/** Whether the value is the field's default in some version, as a list shows that: with the defaults inside it filled in. */
export function isListedDefault(crd: Crd, path: SchemaPath, value: Json | undefined): boolean {
  const known = knownDefaults(crd);
  const defaults = known.get(path) ?? defaultsAt(crd, path);
  known.set(path, defaults);
  return defaults.some((each) => jsonEqual(each, value));
}

function defaultsAt({ spec }: Crd, path: SchemaPath): Json[] {
  return spec.versions.flatMap((version) =>
    schemasAt(schemaOf(version), path).flatMap((schema) => {
      if (schema.default === undefined) return [];
      return [normalize(schema.default, schema, new ProblemCollector(new Budget(MAX_OBJECT_STEPS)))];
    }),
  );
}

function schemasAt(schema: Schema | boolean | undefined, target: SchemaPath, path = ROOT_PATH): Schema[] {
  if (typeof schema !== 'object' || !isWithin(target, path)) return [];
  if (path === target) return [schema];
  return [
    ...schemasAt(schema.items, target, itemsPath(path)),
    ...schemasAt(schema.additionalProperties, target, valuesPath(path)),
    ...[...namesToward(target, path)].flatMap((name) =>
      schemasAt(getOwn(schema.properties, name), target, fieldPath(path, name)),
    ),
  ];
}
