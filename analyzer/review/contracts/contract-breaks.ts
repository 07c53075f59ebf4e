import { jsonEqual } from '../../../base/json.ts';
import { findVersion, servedVersions, storageVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { isWithin, ROOT_PATH } from '../../api/path.ts';
import { reasonGivenUp } from '../../model/budget.ts';
import { fieldSchema, rootSchema } from '../../proof/implicit-schema.ts';
import { schemaBreaks, type ThreeVersions } from './schema-breaks.ts';

/** A change that breaks a contract. Unless it is `certain`, it only could not be proved to keep it. */
export type Break = Pick<Finding, 'version' | 'path' | 'message' | 'keyword' | 'example' | 'offending'> & {
  certain: boolean;
};

/** Whether a change can break any contract. The rules have proved that the others reject and prune nothing. */
export function mayBreakContracts(change: Finding): boolean {
  return change.severity === 'dangerous' || (change.rule === 'subresource-added' && change.after === 'status');
}

/** The versions of a contract that the CRD serves. The others are unmet already. */
export function versionsInUse(contract: Crd, crd: Crd): CrdVersion[] {
  return servedVersions(contract).filter(({ name }) => findVersion(crd, name)?.served);
}

/** How these changes break one contract. It yields undefined between proofs, so that a server can pause. */
export function* contractBreaks(
  contract: Crd,
  { before, after }: { before: Crd; after: Crd },
  changes: readonly Finding[],
): Generator<Break | undefined> {
  for (const used of versionsInUse(contract, before)) {
    const version = used.name;
    const [old, next] = [findVersion(before, version), findVersion(after, version)];
    if (!old || !next?.served) {
      yield { version, message: next ? 'version no longer served' : 'version removed', certain: true };
      continue;
    }
    const concerns = [version, storageVersion(after)?.name, undefined];
    const concerned = changes.filter((change) => concerns.includes(change.version));
    for (const change of concerned) {
      if (breaksRequests(change, used)) yield { version, path: change.path, message: change.message, certain: true };
    }
    if (concerned.length === 0 || !used.schema?.openAPIV3Schema) continue;
    const versions = {
      contract: { crd: contract, version: used },
      before: { crd: before, version: old },
      after: { crd: after, version: next },
    };
    yield* breaksInSchema(versions, concerned);
  }
}

/** Whether a change stops a request that the consumer makes, whatever the object. */
function breaksRequests({ rule, version, before, after }: Finding, used: CrdVersion): boolean {
  if (rule === 'scope-changed') return true;
  if (version !== used.name) return false;
  const declares = (subresource: unknown): boolean =>
    Object.keys(used.subresources ?? {}).includes(String(subresource));
  if (rule === 'subresource-removed') return declares(before);
  const usesStatus = used.schema?.openAPIV3Schema && fieldSchema(rootSchema(used), 'status');
  if (rule === 'subresource-added') return Boolean(usesStatus) && !declares(after);
  return rule === 'status-required';
}

function* breaksInSchema(versions: ThreeVersions, changes: readonly Finding[]): Generator<Break | undefined> {
  const version = versions.contract.version.name;
  try {
    for (const found of schemaBreaks(versions)) {
      const { path = ROOT_PATH, keyword, example, offending, proof } = found ?? {};
      const causes = found ? changes.filter((change) => isWithin(path, change.path ?? ROOT_PATH)) : [];
      // With no cause at or above it, a doubt is about how the contract differs from the old CRD, not about the update.
      if (!found || (proof !== 'fails' && causes.length === 0)) {
        yield undefined;
        continue;
      }
      // The rules word a change from the contract's side. That from the old CRD's side is the same for all consumers.
      const same = causes.find(
        (cause) =>
          cause.version === version &&
          cause.path === path &&
          cause.rule === found.rule &&
          jsonEqual(cause.after, found.after),
      );
      const message = (same?.proof === proof ? (same ?? found) : found).message;
      yield { version, path, keyword, message, example, offending, certain: proof === 'fails' };
    }
  } catch (error) {
    yield { version, message: `the schema was not fully compared, as ${reasonGivenUp(error)}`, certain: false };
  }
}
