// What a CRD is called, and its metadata.
import { withServerDefaults, type Crd } from '../api/crd.ts';
import { Budget } from '../model/budget.ts';
import { isDns1035Label, isDnsSubdomain } from '../model/formats/names.ts';
import { parseRequestUri } from '../model/formats/url.ts';
import { checkRootMetadata, decodeMetadata } from '../model/metadata.ts';
import { at, ProblemCollector } from '../model/problem.ts';
import { excerpt, shown } from '../rules/wording.ts';
import { DNS_LABEL, type Fault } from './fault.ts';

const API_APPROVAL = 'api-approved.kubernetes.io';
const PROTECTED_GROUP = /(?:^|\.)(?:k8s|kubernetes)\.io$/;

export function nameFaults({ metadata, spec }: Crd): Fault[] {
  const faults: Fault[] = [];
  const reject = (field: string, message: string): void =>
    void faults.push({ at: field.split('.'), message: `${field} ${message}` });
  const { group, scope, names } = spec;
  const wanted = `${names.plural}.${group}`;
  if (metadata.name !== wanted) reject('metadata.name', `must be the plural and the group: ${excerpt(wanted)}`);
  if (!isDnsSubdomain(group) || !group.includes('.')) reject('spec.group', 'must be a lower-case domain with a dot');
  if (scope !== 'Namespaced' && scope !== 'Cluster') reject('spec.scope', 'must be Namespaced or Cluster');

  const { plural, singular, shortNames, categories } = names;
  for (const [key, given] of Object.entries({ plural, singular, shortNames, categories })) {
    const wrong = [given ?? []].flat().filter((name) => !isDns1035Label(name));
    for (const name of wrong) reject(`spec.names.${key}`, `has ${shown(name)}, but must be ${DNS_LABEL}`);
  }
  const { kind, listKind = '' } = withServerDefaults(spec).names;
  const wrongKind = Object.entries({ kind, listKind }).find(([, name]) => !isDns1035Label(name.toLowerCase()));
  if (wrongKind)
    reject(`spec.names.${wrongKind[0]}`, `is ${shown(wrongKind[1])}, but in lower case must be ${DNS_LABEL}`);
  if (kind === listKind) reject('spec.names.listKind', 'must differ from the kind');
  return faults;
}

export function metadataFaults(crd: Crd, before?: Crd): Fault[] {
  const report = new ProblemCollector(new Budget(Infinity));
  // The server drops the namespace of a CRD, and sets its managedFields itself.
  const { namespace: _namespace, managedFields: _managed, ...given } = crd.metadata;
  checkRootMetadata(decodeMetadata(given, at(undefined, 'metadata'), report), report);
  const faults = [...report.problems.errors, ...report.problems.pruned].map(({ field, keyword, message }): Fault => {
    const name = excerpt(field.slice(1));
    return { at: name.split('.'), message: keyword === 'pruned' ? `a CRD has no field ${name}` : `${name} ${message}` };
  });
  const approval = apiApprovalOf(crd);
  if (approval === 'given' || (before && apiApprovalOf(before) === approval)) return faults;
  const message = `its group belongs to Kubernetes, so it needs the annotation ${API_APPROVAL}, with a URL or with "unapproved" and a reason`;
  return [...faults, { at: ['metadata', 'annotations'], message }];
}

function apiApprovalOf({ spec, metadata }: Crd): 'given' | 'missing' | 'malformed' {
  const text = metadata.annotations?.[API_APPROVAL] ?? '';
  if (!PROTECTED_GROUP.test(spec.group) || text.startsWith('unapproved') || parseRequestUri(text)?.host) return 'given';
  return text === '' ? 'missing' : 'malformed';
}
