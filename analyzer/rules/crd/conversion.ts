import { asksForCaInjection } from '../../api/annotations.ts';
import { convertsByWebhook, storageVersion, type Conversion, type Crd } from '../../api/crd.ts';
import type { Budget } from '../../model/budget.ts';
import { rootSchema } from '../../proof/implicit-schema.ts';
import type { Observation } from '../catalog.ts';
import { diffSchemas } from '../schema/schema-diff.ts';
import { walkSchema } from '../schema/walk.ts';
import { changedKeys, unknownChanges } from '../settings.ts';
import { excerpt, transition } from '../wording.ts';

const CLAIMED = new Set(['strategy', 'webhook']);

/** Both specs must have the server's defaults filled in. */
export function* compareConversion(old: Crd, next: Crd, budget: Budget): Iterable<Observation> {
  const [oldConversion, newConversion] = [old.spec.conversion, next.spec.conversion];
  const [before, after] = [oldConversion?.strategy, newConversion?.strategy];
  yield* unknownChanges(oldConversion, newConversion, CLAIMED, 'spec.conversion.');
  if (convertsByWebhook(old) && !convertsByWebhook(next) && versionsDiffer(old, next, budget)) {
    yield {
      rule: 'conversion-removed',
      before,
      after,
      message: 'conversion webhook dropped while the versions differ',
    };
  } else if (before !== after) {
    const message = transition('conversion strategy', before, after, excerpt);
    yield { rule: 'conversion-changed', before, after, message };
  } else yield* compareWebhooks(oldConversion?.webhook, newConversion?.webhook, asksForCaInjection(next));
}

function* compareWebhooks(
  before: Conversion['webhook'],
  after: Conversion['webhook'],
  injected: boolean,
): Iterable<Observation> {
  const changed = [
    ...changedKeys(before, after, new Set(['clientConfig'])),
    ...changedKeys(before?.clientConfig, after?.clientConfig),
  ];
  const settings = changed.filter((key) => key !== 'caBundle');
  if (settings.length > 0) {
    yield { rule: 'conversion-changed', message: excerpt(`conversion webhook has another ${settings.join(', ')}`) };
  }
  if (hasCaBundle(before) && !hasCaBundle(after) && !injected) {
    yield { rule: 'ca-bundle-removed', message: 'conversion caBundle removed, with no CA injector to bring it back' };
  } else if (changed.includes('caBundle')) yield { rule: 'ca-bundle-changed', message: 'conversion caBundle changed' };
}

/** To the API server a bundle of white space, such as the common placeholder `Cg==`, is no bundle. */
export function hasCaBundle(webhook: Conversion['webhook']): boolean {
  return (
    Buffer.from(webhook?.clientConfig?.caBundle ?? '', 'base64')
      .toString()
      .trim() !== ''
  );
}

/** Whether any version that objects may be stored or served in differs from another by more than documentation. */
function versionsDiffer(before: Crd, after: Crd, budget: Budget): boolean {
  const stored = storageVersion(before);
  const gone = stored && !after.spec.versions.some(({ name }) => name === stored.name) ? [stored] : [];
  const [first, ...others] = [...after.spec.versions, ...gone].map(rootSchema);
  return others.some((other) => {
    const diff = first && diffSchemas(first, other, budget);
    if (!diff) return false;
    for (const { rule } of walkSchema(diff, () => ({ proof: 'unknown' }))) {
      if (rule !== 'documentation-changed') return true;
    }
    return false;
  });
}
