// All of a CRD's versions but their schemas.
import { jsonEqual } from '../../base/json.ts';
import { findVersion, type Crd, type CrdSpec, type CrdVersion } from '../api/crd.ts';
import { isDns1035Label } from '../model/formats/names.ts';
import { shown } from '../rules/wording.ts';
import { DNS_LABEL, oneOf, type Fault, type Ratchet } from './fault.ts';
import { followFieldPath } from './field-path.ts';
import { keywordsBesideStatus } from './structure.ts';

type RejectAt = (at: (string | number)[], message: string, ratchet?: Ratchet) => void;

const COLUMN_TYPES = ['integer', 'number', 'string', 'boolean', 'date'];
const COLUMN_FORMATS = ['int32', 'int64', 'float', 'double', 'byte', 'date', 'date-time', 'password'];
const SELECTABLE_TYPES = ['string', 'boolean', 'integer'];
const MAX_SELECTABLE_FIELDS = 8;
const MAX_WARNING_BYTES = 256;
const PRINTABLE = /^[\p{L}\p{M}\p{N}\p{P}\p{S} ]+$/u;

/** Where each path of the scale subresource may start. */
const SCALE_PATHS = {
  specReplicasPath: ['.spec.'],
  statusReplicasPath: ['.status.'],
  labelSelectorPath: ['.spec.', '.status.'],
};

export function versionFaults({ spec }: Crd, before?: Crd): Fault[] {
  const faults: Fault[] = [];
  const at = ['spec', 'versions'];
  const stored = spec.versions.filter(({ storage }) => storage).length;
  if (stored !== 1) faults.push({ at, message: `exactly one version must have storage: true, not ${stored}` });
  const names = spec.versions.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated !== undefined) faults.push({ at, message: `two versions are named ${shown(repeated)}` });
  // The server keeps a setting once if all versions share it, and then looks for the schema where it keeps the fields.
  if (
    spec.versions.some(({ selectableFields }) => selectableFields) &&
    allShare(spec, 'schema') !== allShare(spec, 'selectableFields')
  ) {
    faults.push({
      at,
      message: 'either all versions must have one schema and the same selectableFields, or they must differ in both',
    });
  }

  for (const version of spec.versions) {
    const reject: RejectAt = (below, message, ratchet) =>
      faults.push({ version: version.name, at: below, message, ratchet });
    if (!isDns1035Label(version.name)) reject(['name'], `a version's name must be ${DNS_LABEL}`);
    if (!version.schema?.openAPIV3Schema) {
      const isPruned = version.served && !spec.preserveUnknownFields;
      reject(['schema'], 'it needs schema.openAPIV3Schema', isPruned ? undefined : 'schema-required');
    }
    checkDeprecation(version, reject);
    checkSubresources(version, reject);
    checkColumns(version, reject);
    checkSelectableFields(version, before && findVersion(before, version.name), reject);
  }
  return faults;
}

export function allShare({ versions: [first, ...others] }: CrdSpec, key: keyof CrdVersion): boolean {
  return others.every((other) => jsonEqual(other[key], first?.[key]));
}

function checkDeprecation({ deprecated, deprecationWarning: warning }: CrdVersion, reject: RejectAt): void {
  if (warning === undefined) return;
  if (!deprecated) reject(['deprecationWarning'], 'deprecationWarning needs deprecated: true');
  if (!PRINTABLE.test(warning) || Buffer.byteLength(warning) > MAX_WARNING_BYTES) {
    reject(['deprecationWarning'], `deprecationWarning must be one line of 1 to ${MAX_WARNING_BYTES} printable bytes`);
  }
}

function checkSubresources({ subresources: { status, scale } = {}, schema }: CrdVersion, reject: RejectAt): void {
  for (const keyword of status ? keywordsBesideStatus(schema?.openAPIV3Schema ?? {}) : []) {
    reject(
      ['schema', 'openAPIV3Schema', keyword],
      `the root cannot have ${keyword}, as the version has a status subresource`,
    );
  }
  for (const [key, starts] of scale ? Object.entries(SCALE_PATHS) : []) {
    const path = scale?.[key] ?? '';
    const fits = typeof path === 'string' && starts.some((start) => path.startsWith(start));
    if (fits || (path === '' && key === 'labelSelectorPath')) continue;
    reject(
      ['subresources', 'scale', key],
      `the scale subresource needs a ${key} that starts with ${starts.join(' or ')}`,
    );
  }
}

function checkColumns({ additionalPrinterColumns: columns = [] }: CrdVersion, reject: RejectAt): void {
  for (const [index, { name, type, format, jsonPath }] of columns.entries()) {
    const wrong = (key: string, message: string): void =>
      reject(['additionalPrinterColumns', index, key], `the ${key} of the column ${shown(name)} ${message}`);
    if (!COLUMN_TYPES.includes(type)) wrong('type', `is not ${oneOf(COLUMN_TYPES)}`);
    if (format && !COLUMN_FORMATS.includes(format)) wrong('format', `is not ${oneOf(COLUMN_FORMATS)}`);
    if (!jsonPath.startsWith('.')) wrong('jsonPath', 'must start with a dot');
  }
}

function checkSelectableFields(version: CrdVersion, old: CrdVersion | undefined, reject: RejectAt): void {
  const { selectableFields: fields = [], schema } = version;
  if (fields.length > MAX_SELECTABLE_FIELDS && !jsonEqual(fields, old?.selectableFields)) {
    reject(
      ['selectableFields'],
      `it has ${fields.length} selectable fields, and the limit is ${MAX_SELECTABLE_FIELDS}`,
    );
  }
  const seen = new Set<string>();
  for (const [index, { jsonPath }] of fields.entries()) {
    const wrong = (message: string): void =>
      reject(['selectableFields', index], `the selectable field ${shown(jsonPath)} ${message}`);
    const field = jsonPath.includes('[') ? undefined : followFieldPath(jsonPath, schema?.openAPIV3Schema ?? {});
    if (/^\.metadata(\.|$)/.test(jsonPath)) wrong('cannot be in metadata');
    else if (!field) wrong('must be a declared field, written as .spec.name is');
    else if (!SELECTABLE_TYPES.includes(field.type ?? '')) wrong(`must be of type ${oneOf(SELECTABLE_TYPES)}`);
    if (seen.has(jsonPath)) wrong('is listed twice');
    seen.add(jsonPath);
  }
}
