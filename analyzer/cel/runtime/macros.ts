import type { Macro } from '../ast.ts';
import { OverCost } from '../cost/meter.ts';
import { COST_OF, type LoopCost } from '../cost/table.ts';
import { sortedBy } from '../standard/lists.ts';
import { chargeCall, failCall, type CallSite } from './call.ts';
import { absorb } from './equality.ts';
import { asBoolean, attempt, attemptCondition, isFailure, type CelProgram, type Frame } from './program.ts';
import { type CelError, fail, is, list, map, noOverload, optional, type Value } from './values.ts';

/** A compiled macro. Its variables take the slots from `slot` on. */
export type MacroCall = CallSite & {
  expr: Macro;
  target: CelProgram;
  slot: number;
  loop: LoopCost;
  /** A condition that says which items add to the result. */
  filter?: CelProgram;
  body: CelProgram;
};

/** The iterations of a macro. `bind` sets its variables for one of them. The server takes `shuffled` ones in any order. */
type Rounds = { count: number; shuffled: boolean; bind(index: number): void };

type Results = [variable: Value, result: Value][];

const STEPS_FOR_A_RESULT = 2;

/** `optMap` and `optFlatMap` test the target, and evaluate it again if the body reads the variable. */
export function runOptionalMacro(call: MacroCall, frame: Frame): Value {
  const { slot, body } = call;
  const { name } = call.expr;
  const { meter } = frame;
  const { least, spread } = meter;
  meter.charge(COST_OF.call);
  const target = call.target(frame);
  if (!is(target, 'optional')) return noOverload(name, target);
  const { value } = target;
  const again = { least: meter.least - least, spread: meter.spread - spread };
  if (value === undefined || name === 'optMap') meter.charge(COST_OF.call);
  if (value === undefined) return target;
  frame.variables[slot] = undefined;
  frame.deferred[slot] = () => {
    meter.spread += again.spread;
    meter.charge(again.least);
    return (frame.variables[slot] = value);
  };
  return name === 'optMap' ? optional(body(frame)) : body(frame);
}

export function runQuantifier(call: MacroCall, frame: Frame): Value {
  const rounds = roundsOf(call, frame);
  const decisive = call.expr.name === 'exists';
  frame.meter.charge(call.loop.end);
  if (rounds.shuffled && rounds.count > 1) return quantifyInAnyOrder(decisive, rounds, call, frame);
  let failure: CelError | undefined;
  for (let index = 0; index < rounds.count; index++) {
    frame.meter.charge(call.loop.round);
    rounds.bind(index);
    const result = attemptCondition(call.body, frame);
    if (result === decisive) {
      if (index + 1 < rounds.count) frame.meter.charge(call.loop.stop);
      return decisive;
    }
    if (typeof result !== 'boolean') failure ??= result;
  }
  if (failure) throw failure;
  return !decisive;
}

/** At best the server starts with the cheapest round that settles the result. At worst it ends with the dearest. */
function quantifyInAnyOrder(decisive: boolean, rounds: Rounds, { loop, body }: MacroCall, frame: Frame): boolean {
  const { meter } = frame;
  const { least, spread } = meter;
  const open = { least: 0, most: 0 };
  const settling = { least: Infinity, most: 0, count: 0 };
  let failure: CelError | OverCost | undefined;
  for (let index = 0; index < rounds.count; index++) {
    rounds.bind(index);
    let result: Value | undefined;
    try {
      meter.charge(loop.round);
      result = asBoolean(body(frame));
    } catch (error) {
      const caught = error instanceof OverCost ? error : absorb(error, frame.budget);
      failure ??= caught;
    }
    const [cheapest, dearest] = [meter.least - least, meter.most - least - spread];
    meter.least = least;
    meter.spread = spread;
    if (result === decisive) {
      settling.least = Math.min(settling.least, cheapest);
      settling.most = Math.max(settling.most, dearest);
      settling.count++;
    } else {
      open.least += cheapest;
      open.most += dearest;
    }
  }
  const best = settling.count > 0 ? settling.least + loop.stop : open.least;
  meter.spread += open.most + settling.most + (settling.count > 1 ? loop.stop : 0) - best;
  meter.charge(best);
  if (settling.count > 0) return decisive;
  if (failure) throw failure;
  return !decisive;
}

/** The macros that visit every item, even after one has failed. */
export function runCollector(call: MacroCall, frame: Frame): Value {
  if (call.expr.name !== 'sortBy') {
    const rounds = roundsOf(call, frame);
    return combine(call.expr.name, collect(rounds, call, frame), rounds.shuffled, frame);
  }
  let results: Results;
  try {
    results = collect(roundsOf(call, frame), call, frame);
  } catch (error) {
    return failCall(call, [absorb(error, frame.budget)], frame);
  }
  chargeCall(call, [list(results.map(([, key]) => key))], frame);
  return sortedBy(results, frame.budget);
}

function collect(rounds: Rounds, { expr, slot, loop, filter, body }: MacroCall, frame: Frame): Results {
  const results: Results = [];
  let failure: CelError | undefined;
  frame.meter.charge(loop.end);
  for (let index = 0; index < rounds.count; index++) {
    rounds.bind(index);
    const kept = filter ? attemptCondition(filter, frame) : true;
    if (typeof kept !== 'boolean') failure ??= kept;
    if (kept !== true) continue;
    // A call with three operands, as adding an entry is, stops at the first that failed.
    const skipped = failure !== undefined && expr.name === 'transformMap';
    frame.meter.charge(skipped ? COST_OF.read : loop.kept);
    if (skipped) continue;
    frame.budget.spend(STEPS_FOR_A_RESULT);
    const result = attempt(body, frame);
    if (isFailure(result)) failure ??= result;
    else results.push([frame.variables[slot] ?? null, result]);
  }
  if (failure) throw failure;
  return results;
}

/** One variable is a list's item or a map's key. Two are the index and the item, or the key and the value. */
function roundsOf(call: MacroCall, frame: Frame): Rounds {
  const { expr, slot } = call;
  const { variables, deferred, budget } = frame;
  const target = call.target(frame);
  const paired = expr.variables.length > 1;
  const last = paired ? slot + 1 : slot;
  // An item that cannot be decoded fails only where it is read.
  const binding = (item: (index: number) => Value, first: (index: number) => Value) => (index: number) => {
    budget.spend(1);
    if (paired) variables[slot] = first(index);
    try {
      variables[last] = item(index);
    } catch (error) {
      const { message } = absorb(error, budget);
      variables[last] = undefined;
      deferred[last] = () => fail(message);
    }
  };
  if (is(target, 'list')) {
    return { count: target.size, shuffled: target.shuffled === true, bind: binding((i) => target.at(i), BigInt) };
  }
  if (!is(target, 'map')) return noOverload(expr.name, target);
  const keys = target.keys();
  const key = (index: number): Value => keys[index] ?? null;
  const item = paired ? (index: number): Value => target.get(key(index)) ?? null : key;
  return { count: keys.length, shuffled: true, bind: binding(item, key) };
}

function combine(name: string, results: Results, shuffled: boolean, { budget }: Frame): Value {
  switch (name) {
    case 'exists_one':
    case 'existsOne':
      return results.length === 1;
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
      return { ...list(results.map(([, result]) => result)), shuffled };
  }
}
