// What the API server charges, in its own units. Counting a run, bounding every run and repeating the server's estimate
// all read these tables.
import type { CelKind } from '../runtime/values.ts';

/** The API server stops a rule that costs more than this. */
export const MAX_RULE_COST = 1_000_000;
/** The API server refuses a write whose rules cost more than this together. */
export const MAX_OBJECT_COST = 10_000_000;

/** The API server refuses a CRD if it estimates more than this for one rule, in all the places where that can run. */
export const MAX_RULE_ESTIMATE = 10_000_000;
/** The same for all the rules of one version together. */
export const MAX_SCHEMA_ESTIMATE = 100_000_000;

/** `read` starts a path such as `a.b[c]`, and `access` is each field or index in it. */
export const COST_OF = { read: 1, access: 1, call: 1, list: 10, map: 30 };

/**
 * A macro is a loop over a hidden variable, which costs something besides the macro's arguments: `round` for each
 * item, `kept` more for each that adds to the result, and `end` once. `stop` is for seeing that the result is settled
 * while items are left.
 */
export type LoopCost = { round: number; kept: number; stop: number; end: number };

const COUNTING: LoopCost = { round: 0, kept: 2, stop: 0, end: 2 };
export const APPENDING: LoopCost = { round: 0, kept: 2 + COST_OF.list, stop: 0, end: 1 };

export const LOOP_COSTS: Record<string, LoopCost> = {
  all: { round: 3, kept: 0, stop: 2, end: 1 },
  exists: { round: 4, kept: 0, stop: 3, end: 1 },
  exists_one: COUNTING,
  existsOne: COUNTING,
  filter: { ...APPENDING, kept: APPENDING.kept + COST_OF.read },
  map: APPENDING,
  transformList: APPENDING,
  sortBy: { ...APPENDING, end: 3 },
  transformMap: { round: 0, kept: 3, stop: 0, end: 1 },
  transformMapEntry: { round: 0, kept: 2, stop: 0, end: 1 },
};

/** How a formula learns about an operand, which is a value or a bound on many. One that failed has size 1. */
export type Measure<T> = {
  /** Characters, bytes, items or entries; 1 for anything else. An optional has the size of its value. */
  size(operand: T | undefined): number;
  lesserSize(a: T | undefined, b: T | undefined): number;
  /** The cost of visiting all of a value: a tenth of the bytes of each string, rounded down, and 1 for other scalars. */
  traversal(operand: T | undefined): number;
  hasKind(operand: T | undefined, kind: CelKind): boolean;
  /** A string or bytes. */
  isText(operand: T | undefined): boolean;
  /** An IP address or a CIDR. */
  isAddress(operand: T | undefined): boolean;
  holdsText(list: T | undefined): boolean;
  /** The value of an integer, or the nominal length of a named format's pattern. */
  amount(operand: T | undefined): number;
};

/** The receiver of a method is its first operand. */
type Formula = <T>(operands: readonly T[], measure: Measure<T>) => number;

export type CallCost = {
  formula: Formula;
  /** Takes the formula's place in the server's estimate, where the two differ. */
  estimate?: Formula;
  /** The formula's only operand is the call's result. */
  ofResult?: true;
  /**
   * The server prices some calls by the overload that its type checker chose. These operands, or the `items` of the
   * first, decide that. If one has the type `dyn` and none is known to be text, the call costs `untyped`, or else 1.
   */
  chosenBy?: number[] | 'items';
  untyped?: Formula;
  /** Pricing the call crashes the server's evaluation if this operand failed, so not even `||` hides that failure. */
  needs?: number;
};

/** The product is rounded as a double, so 30 characters cost 4. */
export const scan = (size: number): number => Math.ceil(size * 0.1);
export const traversalOfText = (bytes: number): number => Math.floor(bytes * 0.1);
const match = (text: number, pattern: number): number => scan(text + 1) * Math.ceil(pattern / 4);
const building = (work: number): number => Math.floor(work) + COST_OF.call + COST_OF.list;

function hasText<T>(operands: readonly T[], measure: Measure<T>): boolean {
  return measure.isText(operands[0]) || measure.isText(operands[1]);
}

export const nominal: Formula = () => COST_OF.call;
const comparing: Formula = (operands, m) => scan(m.lesserSize(operands[0], operands[1]));
const scanning: Formula = ([text], m) => scan(m.size(text));
const scanningTwice: Formula = ([text], m) => scan(2 * m.size(text));
const pairing: Formula = ([items], m) => building(m.size(items) ** 2 * (m.holdsText(items) ? 2.1 : 2));
const estimatedPairing =
  (perText: number): Formula =>
  ([items], m) =>
    building(Math.ceil(m.size(items) ** 2 * (m.holdsText(items) ? perText : 2)));
const holdingAddress: Formula = ([network], m) => scan(2 * m.size(network));
const holdingNetwork: Formula = ([network], m) => scan(2 * m.size(network)) + scan(m.size(network)) + 1;

const withParsing = (untyped: Formula): CallCost => ({
  formula: (operands, m) => untyped(operands, m) + (m.isAddress(operands[1]) ? 0 : scan(m.size(operands[1]))),
  chosenBy: [1],
  untyped,
});

const convertingFrom = (kind: CelKind): CallCost => ({
  formula: (operands, m) => (m.hasKind(operands[0], kind) ? scanning(operands, m) : COST_OF.call),
  chosenBy: [0],
});

const ROWS: [names: string, cost: Formula | CallCost][] = [
  ['==', (all, m) => (m.isAddress(all[0]) ? COST_OF.call : comparing(all, m))],
  ['!=', comparing],
  ['< <= > >=', { formula: (all, m) => (hasText(all, m) ? comparing(all, m) : COST_OF.call), chosenBy: [0, 1] }],
  [
    '+',
    { formula: (all, m) => (hasText(all, m) ? scan(m.size(all[0]) + m.size(all[1])) : COST_OF.call), chosenBy: [0, 1] },
  ],
  ['in', { formula: ([, items], m) => (m.hasKind(items, 'list') ? m.size(items) : COST_OF.call), chosenBy: [1] }],
  ['string', convertingFrom('bytes')],
  ['bytes', convertingFrom('string')],
  ['startsWith endsWith', ([, part], m) => scan(m.size(part))],
  ['contains', ([text, part], m) => scan(m.size(text)) * scan(m.size(part))],
  ['matches find findAll', ([text, pattern], m) => match(m.size(text), m.size(pattern))],
  [
    'validate',
    {
      formula: ([format, text], m) => match(m.size(text), m.amount(format)) || COST_OF.call,
      // The estimate takes every format for a pattern of 128 characters.
      estimate: ([, text], m) => scan(m.size(text)) * (128 / 4),
    },
  ],
  ['lowerAscii upperAscii substring trim format strings.quote', scanning],
  ['url cidr isIP isCIDR quantity isQuantity semver isSemver', scanning],
  ['ip', (all, m) => (m.hasKind(all[0], 'string') ? scanning(all, m) : COST_OF.call)],
  ['replace split ip.isCanonical', scanningTwice],
  ['join', { formula: scanningTwice, estimate: scanning, ofResult: true }],
  ['isSorted sum min max indexOf lastIndexOf includes', ([target], m) => m.traversal(target)],
  ['sets.contains sets.intersects', ([a, b], m) => COST_OF.call + m.size(a) * m.size(b)],
  ['sets.equivalent', ([a, b], m) => COST_OF.call + 2 * m.size(a) * m.size(b)],
  ['slice reverse lists.range', { formula: ([result], m) => building(m.size(result)), ofResult: true }],
  [
    'flatten',
    {
      formula: ([items, depth], m) =>
        building(m.size(items) * (depth === undefined || m.amount(depth) < 0 ? 1 : m.amount(depth))),
      needs: 1,
    },
  ],
  ['distinct', { formula: pairing, estimate: estimatedPairing(2), needs: 0 }],
  // The operand of sortBy is the list of keys.
  ['sort sortBy', { formula: pairing, estimate: estimatedPairing(2.1), chosenBy: 'items', needs: 0 }],
  ['containsIP', withParsing(holdingAddress)],
  ['containsCIDR', withParsing(holdingNetwork)],
];

const CALL_COSTS = new Map(
  ROWS.flatMap(([names, cost]) =>
    names.split(' ').map((name): [string, CallCost] => [name, 'formula' in cost ? cost : { formula: cost }]),
  ),
);

export function callCostOf(name: string): CallCost {
  return CALL_COSTS.get(name) ?? { formula: nominal };
}

/** The server prices `validate()` as a match with a pattern of this length. */
export const FORMAT_PATTERN_LENGTHS: Record<string, number> = {
  dns1123Label: 30,
  dns1123LabelPrefix: 30,
  dns1035Label: 30,
  dns1035LabelPrefix: 30,
  dns1123Subdomain: 60,
  dns1123SubdomainPrefix: 60,
  qualifiedName: 60,
  labelValue: 40,
  uri: 1103,
  uuid: 70,
  byte: 84,
  date: 71,
  datetime: 71,
};
