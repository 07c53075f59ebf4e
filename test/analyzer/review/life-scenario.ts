import { expect } from 'vitest';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { multiVersion, notSafe, reviewed } from './scenario.ts';

export const IMMUTABLE = 'self == oldSelf';
export const numbers = (length) => Array.from({ length }, (_, index) => index);
export const field = (f) => widgetCrd({ f });
export const versions = (v1, v2, more = {}) =>
  multiVersion([
    ['v1', { f: v1 }],
    ['v2', { f: v2 }, more],
  ]);
export const atRoot = (crd, keywords, settings = {}) => {
  const copy = structuredClone(crd);
  Object.assign(copy.spec.versions[0], settings);
  Object.assign(copy.spec.versions[0].schema.openAPIV3Schema, keywords);
  return copy;
};

/** A widget whose managers are each `[name, version, field set of .spec.f, more]`. */
export function managed(f, ...managers) {
  const managedFields = managers.map(([manager, version, set, more]) => ({
    manager,
    apiVersion: `example.com/${version}`,
    operation: 'Apply',
    fieldsV1: { 'f:spec': { 'f:f': set } },
    ...more,
  }));
  return { ...widget('a', { f }), metadata: { name: 'a', namespace: 'default', managedFields } };
}

export const findingsWith = async (before, after, objects) =>
  notSafe(await reviewed(before, after, { objects, mode: 'evidence' }));
export const blockingWith = async (...given) => (await findingsWith(...given)).filter(({ blocking }) => blocking);
export const offline = async (before, after) =>
  notSafe(await reviewed(before, after)).map(({ rule, severity }) => `${severity} ${rule}`);
export const hurt = (rule, text) => ({
  rule,
  evidence: 'hurt',
  affected: { count: 1, names: ['default/a'] },
  message: expect.stringContaining(text),
});
