import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { defines } from '../../analyzer/api/crd.ts';
import { parseCel } from '../../analyzer/cel/parse.ts';
import { compile } from '../../analyzer/cel/runtime/compile.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { admit, admitValue } from '../../analyzer/model/admit.ts';
import { compilePattern } from '../../analyzer/model/keywords/pattern.ts';
import { canonicalJson } from '../../base/json.ts';
import { createNamespace, installCrd, useCluster } from '../harness/cluster.ts';
import { corpusFolder, corpusProjects } from '../harness/external-data.ts';
import { seeded } from './generate/random.ts';
import { randomValue } from './generate/values.ts';
import { serverVerdict, withoutServerFields } from './server.ts';

const folder = corpusFolder();
const read = (file) => readObjects(readFileSync(file), file);

function* nodesOf(schema) {
  yield schema;
  const { properties = {}, items, additionalProperties, allOf = [], anyOf = [], oneOf = [], not } = schema;
  for (const child of [...Object.values(properties), items, additionalProperties, ...allOf, ...anyOf, ...oneOf, not]) {
    if (typeof child === 'object') yield* nodesOf(child);
  }
}

/** Each object with its CRD of the last release. Two projects share CRDs, so a project's name goes before its groups. */
function subjectsOf({ name, releases, objects }) {
  const crds = read(releases.at(-1).file)
    .filter(isCrd)
    .map((crd) => {
      const group = `${name}.${crd.spec.group}`;
      crd.metadata.name = `${crd.spec.names.plural}.${group}`;
      crd.spec.group = group;
      return crd;
    });
  return read(objects)
    .map((object) => ({ ...object, apiVersion: `${name}.${object.apiVersion}` }))
    .map((object) => ({ object, crd: crds.find((crd) => defines(crd, object)) }));
}

describe.skipIf(!folder)('the corpus', async () => {
  const projects = folder ? corpusProjects(folder) : [];
  const { client } = folder ? await useCluster() : {};

  test("every object gets the server's verdict, and is stored alike", async () => {
    const subjects = projects.flatMap(subjectsOf);
    expect(subjects).toHaveLength(304);
    for (const name of new Set(subjects.map(({ object }) => object.metadata.namespace ?? 'default')))
      await createNamespace(client, name);
    for (const crd of new Set(subjects.map((subject) => subject.crd))) await installCrd(client, crd);
    const refused = [];
    for (const { crd, object } of subjects) {
      const placed = { ...object, metadata: { namespace: 'default', ...object.metadata } };
      const theirs = await serverVerdict(client, crd, placed);
      const { errors, pruned, unchecked, stored } = admit(crd, placed);
      const unknown = pruned.filter(({ keyword }) => keyword === 'pruned').length;
      expect
        .soft({
          name: object.metadata.name,
          unchecked,
          unknown,
          stored: errors.length > 0 ? 'null' : canonicalJson(stored),
        })
        .toEqual({
          name: object.metadata.name,
          unchecked: [],
          unknown: theirs.unknownFields.length,
          stored: canonicalJson(theirs.stored && withoutServerFields(theirs.stored)),
        });
      if (!theirs.stored) refused.push(object.metadata.name);
    }
    expect(refused).toEqual(['new-snapshot-demo-v1']);
  });

  // Last, because it holds the thread for longer than the server keeps an idle connection.
  test('every rule and every pattern is supported', () => {
    const patterns = new Set();
    const nodeOfRule = new Map();
    const crds = projects.flatMap(({ releases }) => releases.flatMap(({ file }) => read(file).filter(isCrd)));
    for (const version of crds.flatMap((crd) => crd.spec.versions)) {
      for (const node of nodesOf(version.schema.openAPIV3Schema)) {
        if (node.pattern) patterns.add(node.pattern);
        for (const { rule } of node['x-kubernetes-validations'] ?? []) nodeOfRule.set(rule, node);
      }
    }
    expect([nodeOfRule.size, patterns.size]).toEqual([256, 71]);
    expect([...patterns].filter((pattern) => 'problem' in compilePattern(pattern))).toEqual([]);
    for (const [rule, node] of nodeOfRule) {
      expect(() => compile(parseCel(rule), ['self', 'oldSelf']), rule).not.toThrow();
      const random = seeded(rule);
      for (const value of random.times(5, 5, () => randomValue(random, node))) {
        expect(
          admitValue(node, value, { operation: 'stored', root: Boolean(node.properties?.apiVersion) }).unchecked,
        ).toEqual([]);
      }
    }
  });
});
