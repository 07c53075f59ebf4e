import type { Severity } from '../api/finding.ts';

/** The findings that come from the review itself, not from comparing two specs. */
export const REVIEW_RULES = [
  { id: 'crd-added', severity: 'safe', summary: 'The CRD is new' },
  { id: 'crd-removed', severity: 'warning', summary: 'The new input no longer holds the CRD' },
  { id: 'crd-invalid', severity: 'dangerous', summary: 'The API server refuses the CRD' },
  {
    id: 'name-conflict',
    severity: 'dangerous',
    summary: 'Another CRD of the group has the same kind, plural or short name',
  },
  { id: 'field-unusable', severity: 'warning', summary: 'A field can hold no value' },
  {
    id: 'keyword-dropped',
    severity: 'warning',
    summary: 'The API server silently drops a keyword that it does not know',
  },
  {
    id: 'helm-deletes-crd',
    severity: 'dangerous',
    summary: "The CRD leaves the chart's templates, so helm upgrade deletes it",
  },
  {
    id: 'helm-cannot-adopt',
    severity: 'warning',
    summary: "The CRD moves into the chart's templates, where Helm does not own it",
  },
  { id: 'crd-deletion', severity: 'dangerous', summary: 'Deleting the CRD would delete stored objects' },
  { id: 'protected-crd-deletion', severity: 'dangerous', summary: 'The CRD being deleted is shared or external' },
  {
    id: 'stored-version-in-use',
    severity: 'dangerous',
    summary: 'A removed version is still in status.storedVersions, so the API server refuses the update',
  },
  {
    id: 'stored-object-broken',
    severity: 'dangerous',
    summary: 'A stored object newly fails or loses a field, and no other finding explains it',
  },
  {
    id: 'stored-object-unchecked',
    severity: 'dangerous',
    summary: 'The model cannot finish on a stored object, and no other finding is concerned',
  },
  {
    id: 'conversion-service-missing',
    severity: 'warning',
    summary: 'The conversion webhook names a Service that does not exist',
  },
  { id: 'field-returned', severity: 'warning', summary: 'A field that was dropped comes back with another type' },
  {
    id: 'template-broken',
    severity: 'dangerous',
    summary: 'A template newly fails or loses a field, and no other finding explains it',
  },
  {
    id: 'contract-broken',
    severity: 'dangerous',
    summary: "Something that a consumer's contract allows is newly rejected, pruned or no longer served",
  },
  {
    id: 'contract-unchecked',
    severity: 'dangerous',
    summary: 'The contracts could not be read, or a change could not be proved to keep one',
  },
] as const satisfies readonly { id: string; severity: Severity; summary: string }[];

export type ReviewRule = (typeof REVIEW_RULES)[number]['id'];
