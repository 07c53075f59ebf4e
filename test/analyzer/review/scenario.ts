import { givenWitnesses } from '../../../analyzer/review/given-witnesses.ts';
import { DEFAULT_POLICY } from '../../../analyzer/review/policy.ts';
import { review } from '../../../analyzer/review/review.ts';
import { versionWith, widgetCrd } from '../../harness/widgets.ts';

export const STRING = { type: 'string' };
export const upTo = (maximum) => ({ type: 'integer', maximum });

/** A Widget CRD with several versions, each `[name, properties, overrides]`. The first is stored unless one says so. */
export function multiVersion(versions, overrides = {}) {
  const stored = versions.find(([, , extra]) => extra?.storage) ?? versions[0];
  const built = versions.map(([name, properties, extra]) =>
    versionWith(name, { type: 'object', properties }, { storage: name === stored[0], ...extra }),
  );
  return widgetCrd({}, { versions: built, ...overrides });
}

export const BY_WEBHOOK = {
  conversion: {
    strategy: 'Webhook',
    webhook: { conversionReviewVersions: ['v1'], clientConfig: { service: { namespace: 'a', name: 'b' } } },
  },
};

export function reviewed(before, after, { objects, templates, witnesses, policy, mode, ...options } = {}) {
  const given = { ...givenWitnesses({ objects, templates }), ...witnesses };
  return review({ before, after }, given, { ...DEFAULT_POLICY, ...(mode && { mode }), ...policy }, options);
}

export const notSafe = ({ findings }) => findings.filter(({ severity }) => severity !== 'safe');
