import { sortedBy } from '../standard/lists.ts';
import { asBoolean, junction, type CelProgram, type Frame } from './program.ts';
import { fail, is, list, map, noOverload, optional, type Value } from './values.ts';

/** A compiled macro. Its variables take the slots from `slot` on. */
export type MacroCall = {
  name: string;
  target: CelProgram;
  slot: number;
  paired: boolean;
  filter?: CelProgram;
  body: CelProgram;
};

/**
 * The iterations of a macro. `bind` sets its variables for one of them, and returns the value of the first variable.
 */
type Rounds = { count: number; bind(index: number): Value };

/** No less than the API server charges for a round, and for a round that adds to a result. */
const STEPS_FOR_A_ROUND = 4;
const STEPS_FOR_A_RESULT = 12;

export function runMacro(call: MacroCall, frame: Frame): Value {
  const { name, body } = call;
  const target = call.target(frame);
  if (name === 'optMap' || name === 'optFlatMap') {
    if (!is(target, 'optional')) return noOverload(name, target);
    if (target.value === undefined) return target;
    frame.variables[call.slot] = target.value;
    return name === 'optMap' ? optional(body(frame)) : body(frame);
  }
  const rounds = roundsOver(target, call, frame);
  if (name === 'all' || name === 'exists') {
    const round = (index: number): Value => {
      rounds.bind(index);
      return body(frame);
    };
    return junction(name === 'exists', rounds.count, round, frame.budget);
  }
  const results: [variable: Value, result: Value][] = [];
  for (let index = 0; index < rounds.count; index++) {
    const variable = rounds.bind(index);
    if (!call.filter || asBoolean(call.filter(frame))) results.push([variable, body(frame)]);
  }
  return combine(name, results, frame);
}

/** One variable is a list's item or a map's key. Two are the index and the item, or the key and the value. */
function roundsOver(target: Value, { name, slot, paired }: MacroCall, { variables, budget }: Frame): Rounds {
  const bind = (first: Value, second: Value = null): Value => {
    budget.spend(STEPS_FOR_A_ROUND);
    variables[slot + 1] = second;
    return (variables[slot] = first);
  };
  if (is(target, 'list')) {
    return { count: target.size, bind: (i) => (paired ? bind(BigInt(i), target.at(i)) : bind(target.at(i))) };
  }
  if (!is(target, 'map')) return noOverload(name, target);
  const keys = target.keys();
  budget.spend(keys.length);
  return { count: keys.length, bind: (i) => bind(keys[i] ?? null, paired ? target.get(keys[i] ?? null) : null) };
}

function combine(name: string, results: [variable: Value, result: Value][], { budget }: Frame): Value {
  if (name === 'exists_one' || name === 'existsOne') return results.filter(([, kept]) => asBoolean(kept)).length === 1;
  const kept = name === 'filter' ? results.filter(([, result]) => asBoolean(result)) : results;
  budget.spend(STEPS_FOR_A_RESULT * (kept.length + 1));
  switch (name) {
    case 'filter':
      return list(kept.map(([item]) => item));
    case 'sortBy':
      return sortedBy(results, budget);
    case 'transformMap':
      return map(results);
    case 'transformMapEntry': {
      const entries = results.flatMap(([, result]) => {
        if (!is(result, 'map')) return noOverload(name, result);
        budget.spend(result.size);
        return result.keys().map((key): [Value, Value] => [key, result.get(key) ?? null]);
      });
      const merged = map(entries);
      return merged.size === entries.length ? merged : fail('transformMapEntry() makes a key twice');
    }
    default:
      return list(results.map(([, result]) => result));
  }
}
