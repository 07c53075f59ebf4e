// Runs a pack's schema with ajv. Import it only when there is a schema: ajv is slow to load.
import { runInNewContext } from 'node:vm';
import { Ajv, MissingRefError, type ErrorObject, type Options, type ValidateFunction } from 'ajv';
import { Ajv2019 } from 'ajv/dist/2019.js';
import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { Budget, reasonGivenUp, Undecidable } from '../../analyzer/model/budget.ts';
import { compilePattern } from '../../analyzer/model/keywords/pattern.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { memberOf, stringifyJson, type Json, type JsonObject } from '../../base/json.ts';
import { capped } from '../../base/text.ts';
import { displayUrl } from '../http/urls.ts';
import { draftOf, forAjv, STEP, type Draft } from './drafts.ts';
import { brokenSchema } from './schema.ts';

/** `message` completes a sentence about the value at `path`, and never quotes it. */
export type Violation = { path: (string | number)[]; keyword: string; message: string };

/** Each is for all the schemas of a pack and its dependencies together. */
export const MAX_SCHEMA_STEPS = 5_000_000;
const MAX_SCHEMA_MS = 10_000;

/** A subschema may leave an error behind, so it costs more than a step of a pattern. */
const STEPS_FOR_A_SUBSCHEMA = 25;

/** The formats that Sherpack checks and ajv knows, with the first draft of each. From 2019 on, none is checked. */
const FORMATS = [
  [4, ['date', 'date-time', 'time', 'email', 'hostname', 'ipv4', 'ipv6', 'regex', 'uri']],
  [6, ['json-pointer', 'uri-reference', 'uri-template']],
  [7, ['relative-json-pointer']],
] as const;

/** Checks values against schemas, all within one allowance of work. */
export class SchemaValidator {
  readonly #budget = new Budget(MAX_SCHEMA_STEPS);
  readonly #compiled = new Map<JsonObject | boolean, ValidateFunction>();
  #millisecondsLeft: number;

  constructor(milliseconds = MAX_SCHEMA_MS) {
    this.#millisecondsLeft = milliseconds;
  }

  /** Throws an `InputError` for a broken schema, and `Undecidable` for one that may be valid but cannot be run. */
  violations(schema: JsonObject | boolean, values: JsonObject, file: string): Violation[] {
    // ajv knows no 64-bit integers.
    const plain: Json = JSON.parse(stringifyJson(values));
    const errors = this.#inTime(() => {
      const validate = this.#compiled.get(schema) ?? compile(schema, this.#budget, file);
      this.#compiled.set(schema, validate);
      return validate(plain) ? [] : (validate.errors ?? []);
    });
    return errors.map((error) => violationOf(error, plain));
  }

  /** Steps cover subschemas and RE2. The clock covers the rest: compiling, formats, and patterns that RE2 lacks. */
  #inTime<T>(work: () => T): T {
    const started = performance.now();
    try {
      return runInNewContext('work()', { work }, { timeout: Math.max(1, Math.ceil(this.#millisecondsLeft)) });
    } catch (error) {
      if (isTimeout(error)) throw new Undecidable('it takes too long');
      // ajv compares mappings by calling their `valueOf`, which a value of that name replaces.
      if (error instanceof TypeError) throw new Undecidable(messageOf(error));
      throw new Undecidable(reasonGivenUp(error));
    } finally {
      this.#millisecondsLeft -= performance.now() - started;
    }
  }
}

/** The error comes from the other context, so it is no instance of this one's `Error`. */
function isTimeout(error: unknown): boolean {
  return codeOf(Object.assign(new Error(), error)) === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
}

function compile(schema: JsonObject | boolean, budget: Budget, file: string): ValidateFunction {
  const draft = draftOf(schema);
  if (!draft)
    throw new Undecidable('its $schema is none of the drafts 4, 6, 7, 2019-09 and 2020-12, and is never fetched');
  const ajv = ajvFor(draft, budget);
  const rewritten = JSON.parse(stringifyJson(forAjv(schema, draft)));
  try {
    if (ajv.validateSchema(rewritten) === true) return ajv.compile(rewritten);
  } catch (error) {
    if (error instanceof Undecidable || error instanceof RangeError) throw error;
    if (!(error instanceof MissingRefError)) throw brokenSchema(capped(messageOf(error), 300), file);
    if (error.missingSchema === '' || error.missingSchema in ajv.refs) {
      throw brokenSchema(`its $ref to ${error.missingRef.replace(/^[^#]*/, '')} leads nowhere`, file);
    }
    const target = displayUrl(error.missingSchema);
    throw new Undecidable(`its $ref to ${target} is not local, and is never fetched: copy that schema into $defs`);
  }
  const { instancePath, message } = ajv.errors?.[0] ?? {};
  throw brokenSchema(`${instancePath} ${message}`.trim(), file);
}

function ajvFor(draft: Draft, budget: Budget): Ajv {
  const regExp = Object.assign((source: string) => patternOf(source, budget), { code: 'patternOf' });
  const options: Options = {
    allErrors: true,
    strict: false,
    logger: false,
    ownProperties: true,
    validateSchema: false,
    inlineRefs: false,
    // Without this, 0.3 is no multiple of 0.1.
    multipleOfPrecision: 9,
    ignoreKeywordsWithRef: draft <= 7,
    code: { regExp, optimize: false },
  };
  const ajv = new (draft === 2020 ? Ajv2020 : draft === 2019 ? Ajv2019 : Ajv)(options);
  if (draft <= 7)
    formats.default(
      ajv,
      FORMATS.flatMap(([since, names]) => (since <= draft ? names : [])),
    );
  const step = (): boolean => {
    budget.spend(STEPS_FOR_A_SUBSCHEMA);
    return true;
  };
  return ajv.addKeyword({ keyword: STEP, before: '$ref', schema: false, errors: false, validate: step });
}

/** RE2 never backtracks. It has no lookaround or back-reference, so those are left to JavaScript, under the clock. */
function patternOf(source: string, budget: Budget): { test: (text: string) => boolean; toString: () => string } {
  const pattern = compilePattern(source, budget);
  if ('problem' in pattern && !pattern.invalid) throw new Undecidable(`a pattern ${pattern.problem}`);
  if ('problem' in pattern) return new RegExp(source, /\\[pP]\{|\\u\{/.test(source) ? 'u' : '');
  // ajv tells patterns apart by their text.
  return { test: (text) => pattern.test(text, budget), toString: () => `re2 ${source}` };
}

function violationOf({ instancePath, keyword, params, message = 'is not valid' }: ErrorObject, root: Json): Violation {
  let value: Json | undefined = root;
  const path = instancePath
    .split('/')
    .slice(1)
    .map((escaped) => {
      const step = Array.isArray(value) ? Number(escaped) : escaped.replaceAll('~1', '/').replaceAll('~0', '~');
      value = memberOf(value, step);
      return step;
    });
  const unknown: string | undefined = params.additionalProperty ?? params.unevaluatedProperty;
  if (unknown !== undefined) return { path: [...path, unknown], keyword, message: 'is not in the schema' };
  if (keyword === 'required') return { path: [...path, params.missingProperty], keyword, message: 'is required' };
  return { path, keyword, message: keyword === 'false schema' ? 'is not allowed' : capped(message, 200) };
}
