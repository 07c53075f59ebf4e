import {
  convertsByWebhook,
  findVersion,
  isEstablishedOrFile,
  storageVersion,
  withServerDefaults,
  type Crd,
} from '../api/crd.ts';
import type { Finding } from '../api/finding.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import type { ProofOptions } from '../proof/prover.ts';
import { toFinding, type Observation } from './catalog.ts';
import { MAX_CHANGE_STEPS, metered } from './change-limit.ts';
import { blockedUpdates } from './crd/blocked-updates.ts';
import { compareConversion } from './crd/conversion.ts';
import { convertedSets } from './crd/converted-sets.ts';
import { fieldsNotInEveryVersion, fieldsUnlikeStored, incompatibilities, newlyExposed } from './crd/cross-version.ts';
import { compareIdentity } from './crd/identity.ts';
import { compareVersionLists, compareVersionSettings, requiredStatus } from './crd/versions.ts';
import { newSchemaComparer } from './schema/comparer.ts';

/** Every change from one CRD to another, in a stable order. It is lazy, so a server can pause between findings. */
export function* findChanges(before: Crd, after: Crd, options?: ProofOptions): Generator<Finding> {
  const budget = new Budget(MAX_CHANGE_STEPS);
  try {
    for (const observation of metered(observe(defaulted(before), defaulted(after), budget, options), budget)) {
      yield toFinding(after.metadata.name, observation);
    }
  } catch (error) {
    const message = `too many changes to review them all (${reasonGivenUp(error)}): split it into smaller updates`;
    yield toFinding(after.metadata.name, { rule: 'unknown-change', message });
  }
}

export function compare(before: Crd, after: Crd): Finding[] {
  return [...findChanges(before, after)];
}

function defaulted(crd: Crd): Crd {
  return { ...crd, spec: withServerDefaults(crd.spec) };
}

function* observe(before: Crd, after: Crd, budget: Budget, options?: ProofOptions): Generator<Observation> {
  const compareSchemas = newSchemaComparer(budget, options);
  yield* compareIdentity(before.spec, after.spec, isEstablishedOrFile(before));
  yield* compareVersionLists(before, after);
  yield* compareConversion(before, after, budget);

  for (const next of after.spec.versions) {
    const old = findVersion(before, next.name);
    if (!old) continue;
    const version = next.name;
    for (const observation of compareVersionSettings(old, next)) yield { version, ...observation };
    for (const observation of compareSchemas({ crd: before, version: old }, { crd: after, version: next })) {
      yield { version, ...observation };
    }
  }

  yield* requiredStatus(before, after);
  yield* blockedUpdates(before, after);

  const stored = storageVersion(before);
  if (!stored) return;
  if (convertsByWebhook(after)) return yield* convertedSets(stored, newlyExposed(before, after), budget);
  for (const version of newlyExposed(before, after)) {
    const changes = compareSchemas({ crd: before, version: stored }, { crd: after, version });
    yield* incompatibilities(stored, version, metered(changes, budget));
  }
  yield* fieldsNotInEveryVersion(stored, after, budget);
  yield* fieldsUnlikeStored(before, after, budget);
}
