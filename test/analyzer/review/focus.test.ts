import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tryOperations } from '../../../analyzer/model/life/operations.ts';
import { focusedOnDifferences } from '../../../analyzer/review/evidence/focus.ts';
import { newFailures } from '../../../analyzer/review/evidence/harm.ts';
import { parseJson } from '../../../base/json.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { upTo } from './scenario.ts';

const families = parseJson(readFileSync(new URL('../../fixtures/schemas.json', import.meta.url), 'utf8'));

const judge = ({ crd, validator }, spec) =>
  tryOperations(crd, { object: widget('probe', spec), encodedIn: 'v1', managers: [] }, crd.spec.versions[0], {
    validator,
  });
const failures = ([before, after], spec) =>
  newFailures(judge(after, spec), judge(before, spec)).failures.map(({ field, keyword }) => `${field} ${keyword}`);
const focused = (...crds) =>
  focusedOnDifferences(...crds, 'v1').map((validator, index) => ({ crd: crds[index], validator }));
const object = (properties, keywords?) => ({ type: 'object', properties, ...keywords });

test('each recorded harmful change does the same harm to its probe, focused or not', () => {
  const differing = Object.values(families).flatMap(({ schemas, specs, changes }) => {
    const crds = schemas.map((f) => widgetCrd({ f }));
    const differs = ([old, next, probe]) =>
      failures([{ crd: crds[old] }, { crd: crds[next] }], specs[probe]).join() !==
      failures(focused(crds[old], crds[next]), specs[probe]).join();
    return changes.filter((change) => change[2] !== null && differs(change));
  });
  expect(differing).toEqual([]);
});

test('what the update leaves alone is not validated', () => {
  const [, after] = focused(widgetCrd({ a: upTo(1), b: upTo(2) }), widgetCrd({ a: upTo(1), b: upTo(1) }));
  expect(judge(after, { a: 9, b: 9 }).failures.map(({ field }) => field)).toEqual(['.spec.b']);
});

const SMALL = upTo(1);
const TIMED = { wait: { type: 'string', format: 'duration', default: '1h' } };

test.each([
  ['a new default above feeds it', object({ n: SMALL }), object({ n: SMALL }, { default: { n: 9 } }), {}, '.n maximum'],
  [
    'a YAML alias also puts it in a new place',
    object({ n: SMALL, m: upTo(9) }),
    object({ n: SMALL, m: SMALL }),
    { f: { m: 9 } },
    '.m maximum',
  ],
  [
    'a new rule above reads its type and default',
    object(TIMED),
    object(TIMED, { 'x-kubernetes-validations': [{ rule: "self.wait < duration('1m')" }] }),
    { f: {} },
    ' x-kubernetes-validations',
  ],
])('an unchanged node still counts when %s', (_when, before, after, spec, failure) => {
  expect(failures(focused(widgetCrd({ f: before }), widgetCrd({ f: after })), spec)).toEqual([`.spec.f${failure}`]);
});
