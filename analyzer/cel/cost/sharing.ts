import type { Budget } from '../../model/budget.ts';

/**
 * Up to `count` things of one kind, each of which takes up at least `least` room. `cost` is the most for one that takes
 * up no more than `share`, and grows with it.
 */
export type Sharers = { count: number; least: number; cost: (share: number) => number };

/** One that costs up to `cost` takes up at least `room`. */
type Offer = { room: number; cost: number };

/** A sum below this matters to no limit, and is not worth tightening. */
const NEGLIGIBLE = 20_000;
/** Tightening multiplies the work at each level of nesting, so it ends when this much has been done. */
const MAX_TIGHTENING_STEPS = 300_000;

/**
 * The most that things which share `room` cost together: they cannot all be as large as one can. Whatever price is put
 * on a unit of room, the sum is at most the price of all the room, and what each thing can cost beyond the price of its
 * own. This tries prices and keeps the best.
 */
export function sharedCost(sharers: Sharers[], room: number, budget: Budget): number {
  const loose = sharers.reduce((sum, { count, cost }) => sum + count * cost(room), 0);
  const things = sharers.reduce((sum, { count }) => sum + count, 0);
  if (!(loose >= NEGLIGIBLE && loose < Infinity) || things <= 2 || room < 1) return loose;
  if (budget.spent > MAX_TIGHTENING_STEPS) return loose;
  const smallest = Math.max(room / (4 * things), 1);
  const kinds = sharers.map((sharer) => ({ count: sharer.count, offers: offersOf(sharer, room, smallest) }));
  const beyond = (offers: Offer[], price: number): number =>
    offers.reduce((most, offer) => Math.max(most, offer.cost - price * offer.room), 0);
  let best = loose;
  for (let price = loose / room; price * room >= NEGLIGIBLE / 4; price /= Math.SQRT2) {
    budget.spend(kinds.length);
    const sum = kinds.reduce((total, { count, offers }) => total + count * beyond(offers, price), price * room);
    best = Math.min(best, Math.ceil(sum));
  }
  return best;
}

/** The cost is read at shares that halve, which overstates it at most twofold where it is linear. */
function offersOf({ least, cost }: Sharers, room: number, smallest: number): Offer[] {
  const floor = Math.min(Math.max(least, smallest), room);
  const cheapest = { room: least, cost: cost(floor) };
  const offers = [cheapest];
  for (let share = room; share > floor; share /= 2) {
    const offer = { room: Math.max(share / 2, floor), cost: cost(share) };
    if (offer.cost <= cheapest.cost) break;
    offers.push(offer);
  }
  return offers;
}
