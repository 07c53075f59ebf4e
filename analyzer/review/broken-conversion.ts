import { messageOf } from '../../base/errors.ts';
import { jsonEqual } from '../../base/json.ts';
import { counted, listed } from '../../base/text.ts';
import { convertsByWebhook, storageVersion, withServerDefaults, type Crd } from '../api/crd.ts';
import { adding, unchecked, uncheckedMessage, type Finding } from '../api/finding.ts';
import { NotConsultedError, type ConversionService, type Witnesses } from '../api/witnesses.ts';
import { addsVersion, strandedByConversion, type Stranded, type Update } from './stranded-by-conversion.ts';

export const SERVICE_MISSING = 'conversion-service-missing';
const CA_BUNDLE_REMOVED = 'ca-bundle-removed';

const ADVICE: Record<string, string> = {
  [SERVICE_MISSING]: 'create the Service first, or correct the address',
  [CA_BUNDLE_REMOVED]: "keep the caBundle, or add your CA injector's annotation",
};

/**
 * Adds a finding for a conversion Service that is missing. That finding, and one for a removed `caBundle`, is dangerous
 * if something that works on a stored object today would need the conversion.
 */
export async function withConversionEvidence(
  update: Update,
  findings: Finding[],
  witnesses: Witnesses,
  signal?: AbortSignal,
): Promise<Finding[]> {
  const { before, after } = update;
  const base = { rule: SERVICE_MISSING, severity: 'warning', crd: after.metadata.name } as const;
  const moved = !jsonEqual(conversionService(before), conversionService(after));
  const { problem, unknown } = moved || convertsMore(update) ? await lookUp(after, witnesses) : {};
  const all = [...findings, ...(problem ? [{ ...base, message: problem }] : [])];
  const faults = new Set(all.filter(({ rule }) => Object.hasOwn(ADVICE, rule)));
  // An address that stays as it was is no news, so a failure to look it up is not worth a warning.
  if (unknown && moved) all.push({ ...base, message: unknown });
  if (movesToUrl(update) || faults.size === 0) return all;
  const brokenToday = (await lookUp(before, witnesses)).problem !== undefined;
  const stranded = await strandedByConversion(update, { witnesses, brokenToday, signal });
  return all.map((finding) => (faults.has(finding) ? judged(finding, stranded) : finding));
}

/** The Service and port that the API server sends this CRD's conversions to. */
export function conversionService(crd: Pick<Crd, 'spec'>): ConversionService | undefined {
  const service = convertsByWebhook(crd) && withServerDefaults(crd.spec).conversion?.webhook?.clientConfig?.service;
  return service ? { namespace: service.namespace, name: service.name, port: Number(service.port) } : undefined;
}

function convertsMore(update: Update): boolean {
  return addsVersion(update) || storageVersion(update.before)?.name !== storageVersion(update.after)?.name;
}

/** Another host may have a certificate that the system's own roots vouch for, and then needs no `caBundle`. */
function movesToUrl({ before, after }: Update): boolean {
  const [old, next] = [before, after].map(({ spec }) => {
    const url = spec.conversion?.webhook?.clientConfig?.url;
    return url !== undefined && URL.canParse(url) ? new URL(url).host : url;
  });
  return next !== undefined && next !== old;
}

/** Why the CRD's Service cannot be reached, or else why that is not known. Neither, if all is well. */
async function lookUp(crd: Crd, witnesses: Witnesses): Promise<{ problem?: string; unknown?: string }> {
  const service = conversionService(crd);
  if (!service) return {};
  const subject = `conversion Service ${service.namespace}/${service.name}`;
  if (!witnesses.service) return { unknown: `${subject} was not looked up: make sure that it exists` };
  try {
    const state = await witnesses.service(service);
    if (state === 'present') return {};
    return { problem: `${subject} ${state === 'absent' ? 'does not exist' : `has no port ${service.port}`}` };
  } catch (error) {
    return { unknown: `${subject} was not looked up: ${messageOf(error)}` };
  }
}

function judged(finding: Finding, { affected, failing, alreadyBroken, error }: Stranded): Finding {
  const dangerous = { ...finding, severity: 'dangerous', danger: 'structural' } as const;
  if (affected.count > 0) {
    const count = (error === undefined ? '' : 'at least ') + counted(affected.count, 'object');
    const harm = `${failing} would fail for ${count}: ${listed(affected)}`;
    return { ...adding(dangerous, harm, ADVICE[finding.rule]), evidence: 'hurt', affected };
  }
  if (error === undefined) {
    return adding(finding, alreadyBroken ? 'conversion fails already' : 'whatever needs a conversion will fail');
  }
  const reason = messageOf(error);
  if (error instanceof NotConsultedError) return { ...finding, message: uncheckedMessage(finding.message, reason) };
  return unchecked(dangerous, reason);
}
