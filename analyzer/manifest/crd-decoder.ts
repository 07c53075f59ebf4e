import { isObject } from '../../base/json.ts';
import {
  anything,
  arrayOf,
  boolean,
  DecodeError,
  integer,
  mapOf,
  number,
  omitEmpty,
  string,
  struct,
  type Decoder,
} from './decoders.ts';
import { MAX_VERSIONS, moreThan } from './limits.ts';
import { UNRENDERED_TEMPLATE } from './template-syntax.ts';

const text = omitEmpty(string);
const flag = omitEmpty(boolean);
const texts = omitEmpty(arrayOf(string, ''));
const structs = (decoder: Decoder): Decoder => omitEmpty(arrayOf(decoder, {}));

export class TemplatedNameError extends DecodeError {}

/** Template syntax in a quoted string is valid YAML. A description may hold it, but a name never does. */
const name: Decoder = (value, depth) => {
  if (typeof value === 'string' && value.includes('{{')) throw new TemplatedNameError(`holds ${UNRENDERED_TEMPLATE}`);
  return text(value, depth);
};

const schema: Decoder = (value, depth) => schemaFields(value, depth);

const celRule = struct(
  { rule: string, message: text, messageExpression: text, reason: string, fieldPath: text, optionalOldSelf: boolean },
  ['rule'],
);

const schemaFields = struct({
  type: name,
  format: text,
  nullable: flag,
  enum: omitEmpty(arrayOf(anything, null)),
  minimum: number,
  maximum: number,
  exclusiveMinimum: flag,
  exclusiveMaximum: flag,
  multipleOf: number,
  minLength: integer,
  maxLength: integer,
  pattern: text,
  items: schema,
  minItems: integer,
  maxItems: integer,
  uniqueItems: flag,
  properties: omitEmpty(mapOf(schema, {})),
  additionalProperties: (value, depth) => (typeof value === 'boolean' ? value : schema(value, depth)),
  required: texts,
  minProperties: integer,
  maxProperties: integer,
  allOf: structs(schema),
  anyOf: structs(schema),
  oneOf: structs(schema),
  not: schema,
  title: text,
  description: text,
  externalDocs: struct({}),
  ...Object.fromEntries(
    ['id', '$schema', 'definitions', 'patternProperties', 'dependencies'].map((key) => [key, omitEmpty(anything)]),
  ),
  'x-kubernetes-preserve-unknown-fields': boolean,
  'x-kubernetes-embedded-resource': flag,
  'x-kubernetes-int-or-string': flag,
  'x-kubernetes-list-type': string,
  'x-kubernetes-list-map-keys': texts,
  'x-kubernetes-map-type': string,
  'x-kubernetes-validations': structs(celRule),
});

const column = struct(
  { name: text, type: text, jsonPath: text, format: text, description: text, priority: omitEmpty(integer) },
  ['name', 'type', 'jsonPath'],
);

const versionFields = struct(
  {
    name,
    served: boolean,
    storage: boolean,
    deprecated: flag,
    deprecationWarning: string,
    schema: struct({ openAPIV3Schema: schema }),
    subresources: struct({ status: struct({}), scale: struct({}) }),
    additionalPrinterColumns: structs(column),
    selectableFields: structs(struct({ jsonPath: text }, ['jsonPath'])),
  },
  ['name'],
);

const version: Decoder = (value, depth) => {
  const checked = versionFields(value, depth);
  if (!isObject(checked) || ('served' in checked && 'storage' in checked)) return checked;
  return { served: false, storage: false, ...checked };
};

const versionList = structs(version);

const versions: Decoder = (value, depth) => {
  if (Array.isArray(value) && value.length > MAX_VERSIONS)
    throw new DecodeError(`has ${moreThan(MAX_VERSIONS, 'versions')}`);
  return versionList(value, depth);
};

const service = struct({ namespace: name, name, path: string, port: integer });
const clientConfig = struct({ url: string, caBundle: text, service });

const spec = struct(
  {
    group: name,
    scope: name,
    names: struct({ plural: name, kind: name, singular: name, listKind: name, shortNames: texts, categories: texts }, [
      'plural',
      'kind',
    ]),
    versions,
    conversion: struct({ strategy: name, webhook: struct({ conversionReviewVersions: texts, clientConfig }) }),
    preserveUnknownFields: boolean,
  },
  ['group', 'names', 'scope', 'versions'],
);

const metadata = struct(
  {
    name,
    uid: string,
    resourceVersion: string,
    labels: mapOf(string, ''),
    annotations: mapOf(string, ''),
    finalizers: arrayOf(string, ''),
    managedFields: arrayOf(struct({ manager: string, operation: string, time: string, fieldsV1: struct({}) }), {}),
  },
  ['name'],
);

const status = struct({ storedVersions: arrayOf(string, ''), conditions: arrayOf(struct({}), {}) });

/** The fields of an `apiextensions.k8s.io/v1` CRD. Whether their values make sense is for the API server to say. */
export const decodeCrd = struct({ metadata, spec, status }, ['metadata', 'spec']);
