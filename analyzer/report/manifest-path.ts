import type { Crd } from '../api/crd.ts';
import { MANIFEST_PATH, type Finding } from '../api/finding.ts';
import type { Schema } from '../api/schema.ts';
import type { ValuePath } from '../manifest/yaml/line-locator.ts';

/** Where in a CRD's manifest a finding points. For something removed, that is the nearest parent that is left. */
export function valuePathOf({ version, path, rule, [MANIFEST_PATH]: known }: Finding, { spec }: Crd): ValuePath {
  if (known) return known;
  const index = spec.versions.findIndex(({ name }) => name === version);
  // The ids of the rules about a part of the spec start with its key: `scope-changed`, `conversion-removed`.
  if (version === undefined) return Object.keys(spec).flatMap((key) => (rule.startsWith(key) ? ['spec', key] : []));
  if (index < 0) return ['spec', 'versions'];
  const schema = spec.versions[index]?.schema?.openAPIV3Schema;
  const below = schema && path !== undefined ? ['schema', 'openAPIV3Schema', ...stepsTo(path, schema)] : [];
  return ['spec', 'versions', index, ...below];
}

function stepsTo(path: string, schema: Schema): string[] {
  const { items, additionalProperties: values, properties = {} } = schema;
  if (items && path.startsWith('[]')) return ['items', ...stepsTo(path.slice(2), items)];
  if (typeof values === 'object' && path.startsWith('.*')) {
    return ['additionalProperties', ...stepsTo(path.slice(2), values)];
  }
  // A field's name may hold dots, so the path is matched against the names and not split.
  const [match] = Object.entries(properties)
    .filter(([name]) => path.startsWith(`.${name}`) && /^(?:$|\.|\[\])/.test(path.slice(name.length + 1)))
    .toSorted(([a], [b]) => b.length - a.length);
  return match ? ['properties', match[0], ...stepsTo(path.slice(match[0].length + 1), match[1])] : [];
}
