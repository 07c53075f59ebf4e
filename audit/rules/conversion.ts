import { convertsByWebhook, type Crd, type CrdVersion } from '../../analyzer/api/crd.ts';
import { conversionService } from '../../analyzer/review/broken-conversion.ts';
import { capped, shellWord } from '../../base/text.ts';
import { hasCode } from '../../kube/errors.ts';
import type { Fault } from '../finding.ts';
import { editCrd, ownCommand } from './commands.ts';

const MAX_CAUSE_LENGTH = 400;

/** The server wraps each of these in the words of its storage layer, which differ by release. */
const WEBHOOK_FAILED = /conversion webhook for .*?(?=, StorageError|$)/m;
const VERSION_GONE = /request to convert CR from an invalid group\/version: [^/\s]+\/([a-z][-a-z0-9]*)/;
const UNDECODABLE = /corrupt object|undecodable|StorageReadError|failed to read one or more/i;

/** The faults that a failed list shows in these versions. None if the failure says nothing of the CRD, as a timeout. */
export function brokenConversion(crd: Crd, versions: CrdVersion[], error: unknown): Omit<Fault, 'affected'>[] {
  const failure = error instanceof Error ? error.cause : undefined;
  if (!hasCode(failure, 500)) return [];
  const found = diagnose(crd, failure.message);
  if (!found) return [];
  return versions.map(({ name }) => ({
    rule: 'conversion-broken',
    version: name,
    message: `its objects cannot be listed: ${capped(found.cause, MAX_CAUSE_LENGTH)}`,
    fix: found.fix,
  }));
}

function diagnose(crd: Crd, text: string): { cause: string; fix: string } | undefined {
  const gone = VERSION_GONE.exec(text)?.[1];
  if (gone) return { cause: `some are encoded in ${gone}, which the CRD no longer has`, fix: bringBack(crd, gone) };
  const cause = WEBHOOK_FAILED.exec(text)?.[0] ?? (UNDECODABLE.test(text) ? text : undefined);
  if (cause === undefined) return undefined;
  if (!convertsByWebhook(crd))
    return { cause, fix: "Read the API server's log, which names the keys that it cannot decode" };
  const service = conversionService(crd);
  const where = service ? `behind Service ${service.namespace}/${service.name}` : 'at its URL';
  return { cause, fix: `Get the conversion webhook running ${where}, or correct spec.conversion: ${editCrd(crd)}` };
}

function bringBack(crd: Crd, version: string): string {
  const patch = JSON.stringify([{ op: 'add', path: '/status/storedVersions/-', value: version }]);
  const relist = `kubectl patch crd ${shellWord(crd.metadata.name)} --subresource=status --type=json -p ${shellWord(patch)}`;
  return `Put ${version} back in the CRD, and then migrate: ${relist} && ${ownCommand('migrate', crd)}`;
}
