import { getOwn, isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import type { Metadata } from '../api/object.ts';
import {
  asPrefix,
  isDns1035Label,
  isDnsLabel,
  isDnsSubdomain,
  isLabelValue,
  isQualifiedName,
} from './formats/names.ts';
import { parseTimestamp } from './formats/time.ts';
import { isInt64 } from './keywords/numbers.ts';
import { at, type ObjectPath, type ProblemCollector } from './problem.ts';

/** A Go type: a scalar, a map of strings, a list of one type, or a struct. */
type GoType = 'string' | 'integer' | 'boolean' | 'time' | 'any' | 'string map' | [GoType] | { [field: string]: GoType };

const OBJECT_META: GoType = {
  name: 'string',
  generateName: 'string',
  namespace: 'string',
  selfLink: 'string',
  uid: 'string',
  resourceVersion: 'string',
  generation: 'integer',
  creationTimestamp: 'time',
  deletionTimestamp: 'time',
  deletionGracePeriodSeconds: 'integer',
  labels: 'string map',
  annotations: 'string map',
  finalizers: ['string'],
  ownerReferences: [
    {
      apiVersion: 'string',
      kind: 'string',
      name: 'string',
      uid: 'string',
      controller: 'boolean',
      blockOwnerDeletion: 'boolean',
    },
  ],
  managedFields: [
    {
      manager: 'string',
      operation: 'string',
      apiVersion: 'string',
      time: 'time',
      fieldsType: 'string',
      fieldsV1: 'any',
      subresource: 'string',
    },
  ],
};

const MAX_ANNOTATION_BYTES = 256 * 1024;
const QUALIFIED_NAME = 'an optional DNS prefix and "/", then at most 63 letters, digits, "-", "_" or "."';

/**
 * The server reads metadata into a Go struct and writes it back. That drops unknown and empty fields, and rejects a
 * field of the wrong type, which is left out of the result.
 */
export function decodeMetadata(metadata: Json, path: ObjectPath, report: ProblemCollector): Metadata {
  const decoded = decode(metadata, OBJECT_META, path, report);
  return isObject(decoded) ? decoded : {};
}

function decode(value: Json, type: GoType, path: ObjectPath, report: ProblemCollector): Json | undefined {
  report.budget.spend(1);
  if (typeof value === 'string') report.budget.spend(value.length >> 6);
  if (value === null) return type === 'string' ? '' : undefined;
  if (!isOfType(value, type)) {
    const name = typeof type === 'string' ? type : Array.isArray(type) ? 'array' : 'object';
    report.reject(path, 'type', `must be of type ${name}`);
    return undefined;
  }
  if (Array.isArray(type) && Array.isArray(value)) {
    return value.map((item, index) => decode(item, type[0], at(path, index), report) ?? {});
  }
  if (!isObject(value) || type === 'any') return value;
  const fields = typeof type === 'object' && !Array.isArray(type) ? type : undefined;
  const result: JsonObject = {};
  for (const [key, member] of Object.entries(value)) {
    if (member === undefined) continue;
    const memberType = fields ? getOwn(fields, key) : 'string';
    const here = at(path, key, !fields);
    if (!memberType) report.prune(here, 'pruned', 'is not a field of metadata, so it is dropped');
    const decoded = memberType && decode(member, memberType, here, report);
    if (decoded !== undefined && !(fields && isOmitted(key, decoded))) setOwn(result, key, decoded);
  }
  return result;
}

function isOfType(value: Json, type: GoType): boolean {
  if (Array.isArray(type)) return Array.isArray(value) && (type[0] !== 'string' || value.every(isStringOrNull));
  if (typeof type === 'object' || type === 'string map') return isObject(value);
  if (type === 'integer') return (typeof value === 'number' || typeof value === 'bigint') && isInt64(value);
  if (type === 'time') return typeof value === 'string' && parseTimestamp(value) !== undefined;
  return type === 'any' || typeof value === type;
}

function isStringOrNull(value: Json): boolean {
  return value === null || typeof value === 'string';
}

function isOmitted(key: string, value: Json): boolean {
  if (typeof value === 'object' && value !== null) return key !== 'fieldsV1' && Object.keys(value).length === 0;
  return value === '' || (key === 'generation' && value === 0);
}

/** The checks on the decoded metadata of an object being created. */
export function checkRootMetadata(metadata: Metadata, report: ProblemCollector): void {
  const path = at(undefined, 'metadata');
  const { name, generateName } = metadata;
  const message = 'must be at most 253 lower-case letters, digits, "-" or ".", with a letter or digit at each end';
  if (!name && !generateName) report.reject(at(path, 'name'), 'required', 'is required, unless generateName is set');
  if (name && !isDnsSubdomain(name)) report.reject(at(path, 'name'), 'metadata', message);
  if (generateName && !isDnsSubdomain(asPrefix(generateName))) {
    report.reject(at(path, 'generateName'), 'metadata', message);
  }
  checkCommonMetadata(metadata, path, report);
}

/** The checks that `x-kubernetes-embedded-resource` adds, on an object whose metadata has been decoded. */
export function checkEmbeddedResource(object: JsonObject, path: ObjectPath, report: ProblemCollector): void {
  const keyword = 'x-kubernetes-embedded-resource';
  const { apiVersion, kind } = object;
  for (const name of ['apiVersion', 'kind']) {
    if (object[name] === undefined) report.refuse(at(path, name), 'required', 'is required in an embedded resource');
  }
  if (apiVersion !== undefined && (typeof apiVersion !== 'string' || !/^(?=[^])[^/]*(\/[^/]*)?$/.test(apiVersion))) {
    report.refuse(at(path, 'apiVersion'), keyword, 'must be a version, or a group, "/" and a version');
  }
  if (kind !== undefined && (typeof kind !== 'string' || !isDns1035Label(kind.toLowerCase()))) {
    report.refuse(at(path, 'kind'), keyword, 'must be at most 63 letters, digits or "-", starting with a letter');
  }
  if (!isObject(object.metadata)) return;
  const metadata: Metadata = object.metadata;
  const { name = '', generateName = '', generation = 0 } = metadata;
  const here = at(path, 'metadata');
  if (/[/%]|^\.\.?$/.test(name)) report.refuse(at(here, 'name'), keyword, 'must be usable as a segment of a path');
  if (/[/%]/.test(generateName)) report.refuse(at(here, 'generateName'), keyword, 'must not hold "/" or "%"');
  if (generation < 0) report.refuse(at(here, 'generation'), keyword, 'must not be negative');
  checkCommonMetadata(metadata, here, report);
}

function checkCommonMetadata(metadata: Metadata, path: ObjectPath, report: ProblemCollector): void {
  const { namespace, labels = {}, annotations = {}, finalizers = [], ownerReferences = [] } = metadata;
  const reject = (field: string, message: string): void => report.refuse(at(path, field), 'metadata', message);
  if (namespace && !isDnsLabel(namespace)) reject('namespace', 'must be at most 63 lower-case letters, digits or "-"');
  if (!Object.keys(labels).every(isQualifiedName)) reject('labels', `each key must be ${QUALIFIED_NAME}`);
  if (!Object.values(labels).every(isLabelValue)) {
    reject('labels', 'each value must be at most 63 letters, digits, "-", "_" or "."');
  }
  if (!Object.keys(annotations).every((key) => isQualifiedName(key.toLowerCase()))) {
    reject('annotations', `each key must be ${QUALIFIED_NAME}`);
  }
  if (Buffer.byteLength(Object.entries(annotations).flat().join('')) > MAX_ANNOTATION_BYTES) {
    reject('annotations', `must take at most ${MAX_ANNOTATION_BYTES} bytes`);
  }
  if (!finalizers.every(isQualifiedName)) reject('finalizers', `each must be ${QUALIFIED_NAME}`);
  if (finalizers.includes('orphan') && finalizers.includes('foregroundDeletion')) {
    reject('finalizers', 'must not hold both orphan and foregroundDeletion');
  }
  for (const { apiVersion = '', kind, name, uid } of ownerReferences) {
    if (!/^([^/]*\/)?[^/]+$/.test(apiVersion) || !kind || !name || !uid) {
      reject('ownerReferences', 'each needs an apiVersion, a kind, a name and a uid');
    }
    if (apiVersion === 'v1' && kind === 'Event') reject('ownerReferences', 'must not name an Event');
  }
  if (ownerReferences.filter((owner) => owner.controller).length > 1) {
    reject('ownerReferences', 'must name at most one controller');
  }
}
