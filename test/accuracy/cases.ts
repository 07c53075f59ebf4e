// Schema changes that the API server labelled, and how the analyzer does on them.
import { readFileSync } from 'node:fs';
import { compare } from '../../analyzer/rules/compare.ts';
import { parseJson } from '../../base/json.ts';
import { versionWith, widgetCrd } from '../harness/widgets.ts';

const FIXTURE = new URL('../fixtures/schemas.json', import.meta.url);

export function labelledChanges(file: string | URL = FIXTURE) {
  return Object.entries(parseJson(readFileSync(file, 'utf8'))).flatMap(([family, { schemas, changes }]) =>
    changes.map(([old, next, probe]) => ({
      family,
      before: schemas[old],
      after: schemas[next],
      harmful: probe !== null,
    })),
  );
}

const holding = (f) => ({ type: 'object', properties: { f } });

/** The places in a CRD where a field's schema can be put. */
export const NESTINGS = {
  'a field of spec': (f) => widgetCrd({ f }),
  'list items': (f) => widgetCrd({ list: { type: 'array', items: holding(f) } }),
  'map values': (f) => widgetCrd({ map: { type: 'object', additionalProperties: holding(f) } }),
  'a second version': (f) => {
    const stored = versionWith('v1', { type: 'object', 'x-kubernetes-preserve-unknown-fields': true });
    return widgetCrd({}, { versions: [stored, versionWith('v2', holding(f), { storage: false })] });
  },
};

export function score(changes, nest) {
  const judged = changes.map((change) => {
    const dangerous = compare(nest(change.before), nest(change.after)).filter((f) => f.severity === 'dangerous');
    return { ...change, dangerous, example: dangerous.find(({ example }) => example)?.example };
  });
  const harmful = judged.filter((change) => change.harmful);
  const harmless = judged.filter((change) => !change.harmful);
  return {
    harmful,
    harmless,
    missed: harmful.filter(({ dangerous }) => dangerous.length === 0),
    withoutExample: harmful.filter(({ example }) => !example),
    /** No probe was hurt, but the example is. */
    mislabelled: harmless.filter(({ example }) => example),
    unproved: harmless.filter(({ dangerous, example }) => dangerous.length > 0 && !example),
  };
}
