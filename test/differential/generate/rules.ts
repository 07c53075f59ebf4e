import { escapeField } from '../../../analyzer/cel/field-names.ts';
import { kindOf } from './nodes.ts';
import { randomPattern } from './patterns.ts';

const COMPARISONS = ['<', '<=', '==', '!=', '>=', '>'];
const WORDS = ["''", "'a'", "'b'", "'ab'"];
const INSTANT = "timestamp('2024-01-01T10:00:00Z')";
const TYPED_STRINGS = { byte: "b'hi'", duration: "duration('1h')", date: INSTANT, 'date-time': INSTANT };
const LITERALS = { string: WORDS, integer: ['0', '1', '5'], number: ['0.0', '1.5', '5.0'], boolean: ['true', 'false'] };

/** A CEL rule for a value of the schema. */
export function randomRule(random, schema, inList) {
  if (inList || random.chance(0.85)) return { rule: condition(random, 'self', schema, random.upTo(2)) };
  const [now, then] = ['self', 'oldSelf'].map((subject) => condition(random, subject, schema, 0));
  return random.pick([
    { rule: `self ${random.pick(['==', '==', '!='])} oldSelf` },
    { rule: `self == oldSelf || ${now}` },
    { rule: `${then} ${random.pick(['&&', '||', '=='])} ${now}` },
    { rule: `!${then} || ${now}` },
    { rule: `${random.pick(['', '!'])}oldSelf.hasValue() || ${now}`, optionalOldSelf: true },
  ]);
}

/** The rule with one operator or literal changed, or with a condition added. */
export function nearbyRule(random, source, schema) {
  const replaceOne = (pattern, options) => () => {
    const match = random.pick([...source.matchAll(pattern)]);
    return match
      ? source.slice(0, match.index) + random.pick(options) + source.slice(match.index + match[0].length)
      : source;
  };
  const other = () => condition(random, 'self', schema, 0);
  return random.either(
    replaceOne(/(?<= )([<>]=?)(?= )/g, COMPARISONS),
    replaceOne(/(?<= )\d(?![\d.])/g, ['0', '1', '2', '3', '5']),
    replaceOne(/&&|\|\|/g, ['&&', '||']),
    replaceOne(/\b(all|exists|exists_one)\b/g, ['all', 'exists', 'exists_one']),
    () => `${other()} || (${source})`,
    () => `(${source}) && ${other()}`,
    () => `${other()} ? (${source}) : true`,
    () => `!((${source}) == false)`,
  );
}

export function condition(random, subject, schema, depth) {
  if (depth === 0) return `(${random.either(...tests(random, subject, schema))})`;
  const [a, b, c] = random.times(3, 3, () => condition(random, subject, schema, random.upTo(depth - 1)));
  return random.pick([
    `(${a} && ${b})`,
    `(${a} || ${b})`,
    `(!${a} || ${b})`,
    `!${a}`,
    `(${a} ? ${b} : ${c})`,
    `(${a} == ${b})`,
  ]);
}

const comparison = (random, left, right) => () => `${left} ${random.pick(COMPARISONS)} ${right}`;
const sizeTest = (random, subject) =>
  comparison(random, random.pick([`size(${subject})`, `${subject}.size()`]), random.upTo(3));
const variableIn = (subject) => `v${subject.length}${subject.replace(/\W/g, '')}`;
const literalFor = (random, schema) =>
  TYPED_STRINGS[schema.type === 'string' && schema.format] ?? random.pick(LITERALS[kindOf(schema)] ?? []);

function tests(random, subject, schema) {
  const integer = comparison(random, subject, random.upTo(6));
  switch (kindOf(schema)) {
    case 'intOrString':
      return [
        () => `type(${subject}) == int ? ${integer()} : ${random.either(...stringTests(random, subject))}`,
        () => `type(${subject}) == ${random.pick(['int', 'string'])}`,
        comparison(random, subject, random.pick(WORDS)),
        integer,
      ];
    case 'boolean':
      return [() => subject, () => `${subject} == false`];
    case 'integer': {
      const computed = random.pick([
        `${subject} % 2`,
        `10 / ${subject}`,
        `${subject} + 1`,
        `-${subject}`,
        `${subject} * 2`,
      ]);
      return [
        integer,
        integer,
        comparison(random, computed, random.upTo(2)),
        () => `${subject} in [1, 2]`,
        () => `${subject} < 1.5`,
      ];
    }
    case 'number':
      return [
        comparison(random, subject, literalFor(random, schema)),
        comparison(random, `int(${subject})`, 1),
        () => `${subject} >= 1`,
      ];
    case 'string':
      if (schema.format === 'byte') return [sizeTest(random, subject)];
      return TYPED_STRINGS[schema.format]
        ? [comparison(random, subject, literalFor(random, schema))]
        : stringTests(random, subject);
    case 'array':
      return kindOf(schema.items) === 'any' ? [() => 'true'] : listTests(random, subject, schema.items);
    case 'object':
      return typeof schema.additionalProperties === 'object'
        ? mapTests(random, subject, schema.additionalProperties)
        : fieldTests(random, subject, schema.properties ?? {});
    default:
      return [() => 'true'];
  }
}

function stringTests(random, subject) {
  const word = random.pick(WORDS);
  return [
    sizeTest(random, subject),
    comparison(random, subject, word),
    () => `${subject} ${random.pick(['==', '!='])} ${word}`,
    () => `${subject} in ['a', 'ab', ${word}]`,
    () =>
      random.either(...stringTests(random, `${subject}.${random.pick(['substring(1)', 'trim()', "split('-')[0]"])}`)),
    () => `${subject}.${random.pick(['startsWith', 'endsWith', 'contains'])}(${word})`,
    () => `${subject}.matches(r'${randomPattern(random)}')`,
    () =>
      random.pick([
        `isIP(${subject})`,
        `isQuantity(${subject})`,
        `${subject}.lowerAscii() == ${word}`,
        `int(${subject}) > 0`,
      ]),
    () => random.either(...splitTests(random, subject)),
    () => random.either(...libraryTests(random, subject)),
  ];
}

const SEPARATORS = ['-', '-', '.', '/', 'a', 'ab', 'aa', 'a-a', '😀', ''];

export function splitTests(random, subject) {
  const limit = random.chance(0.25) ? `, ${random.pick([-1, 0, 1, 2, 3])}` : '';
  const pieces = `${subject}.split('${random.pick(SEPARATORS)}'${limit})`;
  const piece = `p${subject.length}`;
  const holds = (text) => `(${random.either(...stringTests(random, text))})`;
  const chosen = [`[${random.upTo(2)}]`, `[size(${pieces}) - 1]`, '.last().value()', "[?1].orValue('a')"];
  return [
    sizeTest(random, pieces),
    () => holds(pieces + random.pick(chosen)),
    () => holds(pieces + random.pick(chosen)),
    () => `${pieces}.${random.pick(['all', 'exists', 'exists_one'])}(${piece}, ${holds(piece)})`,
    () => sizeTest(random, `${pieces}.filter(${piece}, ${holds(piece)})`)(),
    () => `${pieces}.filter(${piece}, ${holds(piece)}).all(${piece}, ${holds(piece)})`,
    () => random.pick([`${random.pick(WORDS)} in ${pieces}`, `size(${pieces}) in [1, 3]`]),
  ];
}

const DNS_FORMATS = ['dns1123Label', 'dns1123Subdomain', 'dns1035Label'].flatMap((name) => [name, `${name}Prefix`]);
export const NAME_FORMATS = [...DNS_FORMATS, 'qualifiedName', 'labelValue'];
const URL_PARTS = ['getScheme', 'getHost', 'getHostname', 'getPort', 'getEscapedPath'];

export function libraryTests(random, subject) {
  const name = random.pick([...NAME_FORMATS, 'uri', 'uuid', 'byte', 'date']);
  const faults = `${random.pick([`format.${name}()`, `format.named('${name}').value()`])}.validate(${subject})`;
  const part = `url(${subject}).${random.pick(URL_PARTS)}()`;
  return [
    () => `!${faults}.hasValue()`,
    () => random.pick([`${faults} == optional.none()`, `size(${faults}.orValue([])) > 0`]),
    () => `isURL(${subject})`,
    () => `${random.pick(['', `!isURL(${subject}) || `])}(${random.either(...stringTests(random, part))})`,
  ];
}

/** A rule that no two items agree in these fields, or as a whole if there are none. */
export function uniquenessRule(random, list, keys) {
  const same = (p, q) =>
    keys.length > 0 ? keys.map((key) => `${p}.${key} == ${q}.${key}`).join(' && ') : `${p} == ${q}`;
  const values = keys.length === 1 ? `${list}.map(p, p.${keys[0]})` : list;
  const ofValues = [
    `size(${values}.distinct()) == size(${list})`,
    `${values}.all(p, ${values}.filter(q, p == q).size() < 2)`,
    `${values}.all(p, ${values}.indexOf(p) == ${values}.lastIndexOf(p))`,
    `${values}.all(i, p, ${values}.${random.pick(['indexOf', 'lastIndexOf'])}(p) == i)`,
  ];
  return random.pick([
    `${list}.all(p, ${list}.exists_one(q, ${same('p', 'q')}))`,
    `${list}.all(p, ${list}.filter(q, ${same('p', 'q')}).size() ${random.pick(['==', '<='])} 1)`,
    `size(${list}.filter(p, size(${list}.filter(q, ${same('p', 'q')})) > 1)) == 0`,
    `${list}.all(i, p, ${list}.all(j, q, i ${random.pick(['==', '<=', '>='])} j || !(${same('p', 'q')})))`,
    `!${list}.exists(i, p, ${list}.exists(j, q, i < j && ${same(`${list}[i]`, `${list}[j]`)}))`,
    ...(keys.length > 1 ? [] : ofValues),
  ]);
}

function listTests(random, subject, items) {
  const item = variableIn(subject);
  const holds = () => condition(random, item, items, 0);
  const sought = literalFor(random, items);
  return [
    sizeTest(random, subject),
    () => `${subject}.all(${item}, ${holds()})`,
    () => `${subject}.${random.pick(['exists', 'exists_one'])}(${item}, ${holds()})`,
    () => `${subject}.all(i${item}, ${item}, i${item} == 0 || ${holds()})`,
    () => sizeTest(random, `${subject}.filter(${item}, ${holds()})`)(),
    () => uniquenessRule(random, subject, someKeys(random, items)),
    () => `${subject}.filter(${item}, ${holds()}).${random.pick(['all', 'exists'])}(${item}, ${holds()})`,
    () => `${subject}.map(${item}, ${holds()}).${random.pick(['all', 'exists_one'])}(passed, passed)`,
    () => condition(random, `${subject}[${random.upTo(1)}]`, items, 0),
    () => (sought ? `${sought} in ${subject}` : `size(${subject} + ${subject}) == size(${subject})`),
  ];
}

function someKeys(random, items) {
  const names = visibleFields(items.properties ?? {}).map(([name]) => escapeField(name));
  return names.length === 0 || random.chance(0.3) ? [] : random.some(names, 1, 2);
}

function mapTests(random, subject, values) {
  const key = variableIn(subject);
  if (kindOf(values) === 'any') return [() => 'true'];
  return [
    sizeTest(random, subject),
    () => random.pick([`'a' in ${subject}`, `has(${subject}.a)`, `!has(${subject}.b)`]),
    () => `!('a' in ${subject}) || ${condition(random, `${subject}['a']`, values, 0)}`,
    () => `${subject}.all(${key}, ${key} != 'a')`,
    () => `${subject}.all(${key}, ${condition(random, `${subject}[${key}]`, values, 0)})`,
    () => `${subject}.exists(${key}, x${key}, ${condition(random, `x${key}`, values, 0)})`,
  ];
}

/** Rules cannot see free-form data, nor a list or a map of it. */
export function isVisible(schema) {
  const member = schema.items ?? schema.additionalProperties;
  return kindOf(schema) !== 'any' && (typeof member !== 'object' || isVisible(member));
}

const visibleFields = (properties) => Object.entries(properties).filter(([, field]) => isVisible(field));

function fieldTests(random, subject, properties) {
  const fields = visibleFields(properties);
  if (fields.length === 0) return [() => `${subject} == ${subject}`];
  const [name, schema] = random.pick(fields);
  const [field, optional] = ['.', '.?'].map((dot) => subject + dot + escapeField(name));
  const holds = () => condition(random, field, schema, 0);
  const fallback = literalFor(random, schema);
  const [peer] =
    random.pick(
      fields.filter(([, other]) => fallback && other.type === schema.type && other.format === schema.format),
    ) ?? [];
  return [
    () => `has(${field})`,
    () => `!has(${field})`,
    () => `!has(${field}) || ${holds()}`,
    () => `has(${field}) && ${holds()}`,
    () => `${optional}.optMap(o, ${condition(random, 'o', schema, 0)}).orValue(true)`,
    () => (fallback ? condition(random, `${optional}.orValue(${fallback})`, schema, 0) : `${optional}.hasValue()`),
    () =>
      peer && schema.type === 'integer'
        ? comparison(random, `${field} + ${subject}.${escapeField(peer)}`, random.upTo(6))()
        : holds(),
    () => comparison(random, fields.map(([each]) => `(has(${subject}.${escapeField(each)}) ? 1 : 0)`).join(' + '), 1)(),
    () => (peer ? comparison(random, field, `${subject}.${escapeField(peer)}`)() : holds()),
    () => `[${fields.map(([each]) => `has(${subject}.${escapeField(each)})`).join(', ')}].filter(set, set).size() <= 1`,
    holds,
  ];
}
