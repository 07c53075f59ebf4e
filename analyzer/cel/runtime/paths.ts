import type { CostMeter } from '../cost/meter.ts';
import { COST_OF } from '../cost/table.ts';
import type { CelProgram, Frame } from './program.ts';
import { fail, is, noOverload, optional, wholeNumber, type Value, type ValueOf } from './values.ts';

/** Looks for a field or an index in a container. */
export type Finder = (container: Value, frame: Frame) => Value | undefined;

export function fieldFinder(field: string): Finder {
  return (object) => (is(object, 'map') ? object.select(field) : undefined);
}

export function indexFinder(index: CelProgram): Finder {
  return (container, frame) => {
    const key = index(frame);
    if (is(container, 'map')) return container.get(key);
    if (!is(container, 'list')) return undefined;
    const position = Number(wholeNumber(key) ?? noOverload('indexing', container, key));
    return position >= 0 && position < container.size ? container.at(position) : undefined;
  };
}

/** Reads a field or an index. After one optional step, as in `a.?b.c`, each later step gives an optional too. */
export function accessing(target: CelProgram, find: Finder, lenient: boolean, missing: string): CelProgram {
  return (frame) => {
    const container = target(frame);
    if (is(container, 'optional')) {
      return container.value === undefined ? container : ifPresent(find(container.value, frame), frame.meter);
    }
    if (lenient) return ifPresent(find(container, frame), frame.meter);
    frame.meter.charge(COST_OF.access);
    const found = find(container, frame);
    return found === undefined ? fail(missing) : found;
  };
}

/** `has()` */
export function testing(target: CelProgram, find: Finder): CelProgram {
  return (frame) => {
    const container = target(frame);
    if (is(container, 'optional'))
      return ifPresent(find(container.value ?? null, frame), frame.meter).value !== undefined;
    frame.meter.charge(COST_OF.access);
    return find(container, frame) !== undefined;
  };
}

/** An optional step that finds nothing is free. */
function ifPresent(found: Value | undefined, meter: CostMeter): ValueOf['optional'] {
  if (found !== undefined) meter.charge(COST_OF.access);
  return optional(found);
}
