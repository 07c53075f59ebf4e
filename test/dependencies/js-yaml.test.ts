// js-yaml's errors have no codes, so our readers tell them apart by their text. Each case pairs that text with its use.
import { load, parseEvents } from 'js-yaml';
import { expect, test } from 'vitest';
import { MAX_NESTING, TOO_DEEP } from '../../analyzer/manifest/limits.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { connectionFromUntrusted } from '../../kube/connection/kubeconfig.ts';

const HEAD = 'apiVersion: v1\nkind: Thing\n';
const read = (text) => readObjects(HEAD + text, 'thing.yaml')[0];

function errorOf(text, options = {}) {
  try {
    parseEvents(text, options);
  } catch (error) {
    return error;
  }
  throw new Error('js-yaml took the text');
}

test.each([
  ['a bracket', 'spec:\n  list: [a,\n  ]\n', { list: ['a'] }],
  ['a double quote', 'spec:\n  text: "a\n  b"\n', { text: 'a b' }],
  ['a single quote', "spec:\n  text: 'a\n  b'\n", { text: 'a b' }],
])('%s that closes under its key is "deficient indentation" on that line, which we repair', (_what, text, spec) => {
  const { reason, mark } = errorOf(text);
  expect(reason).toBe('deficient indentation');
  expect(text.slice(0, mark.position).split('\n')).toHaveLength(3);
  expect(mark.line).toBe(2);
  expect(read(text).spec).toEqual(spec);
});

test.each(['"', "'", '['])('a %s that never closes is an "unexpected end", which we report near its start', (open) => {
  expect(errorOf(`a: ${open}b`).reason).toMatch(/^unexpected end/);
  expect(() => read(`a: ${open}b,\nc,\nd,\ne`)).toThrow('thing.yaml:4: invalid YAML: a quote or bracket above is not');
});

test('too deep a document names "maxDepth", which we word as our own limit', () => {
  const nested = (depth) => `a: ${'['.repeat(depth)}${']'.repeat(depth)}`;
  expect(errorOf(nested(6), { maxDepth: 5 }).reason).toContain('maxDepth');
  expect(() => read(nested(MAX_NESTING + 10))).toThrow(TOO_DEEP);
});

test("a message holds (LINE:COLUMN), from which we take a broken kubeconfig's line", () => {
  const text = 'a: 1\nb: 2\nc: d: e\n';
  expect(() => load(text)).toThrow(/\(3:\d+\)/);
  expect(() => connectionFromUntrusted(text, 'config')).toThrow('config:3: ');
});
