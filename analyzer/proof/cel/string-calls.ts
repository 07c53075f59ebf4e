import { atomic, sizeAtLeast } from '../logic/symbolic-value.ts';
import { quoted } from '../values/string-proposals.ts';
import { always, decided, guarded, UNKNOWN, type CelOutcome, type CelTerm } from './term.ts';

const PATTERN_OF = new Map<string, (text: string) => string>([
  ['matches', (pattern) => pattern],
  ['contains', quoted],
  ['startsWith', (text) => `^${quoted(text)}`],
  ['endsWith', (text) => `${quoted(text)}$`],
]);

/** A string function of one constant argument, as an atom about a pattern. */
export function stringCall(name: string, target: CelTerm, argument: CelTerm): CelOutcome {
  const isText =
    target.is === 'part' ? target.type === 'string' : target.is === 'constant' && typeof target.value === 'string';
  const { symbol, skip } =
    target.is === 'suffix' ? target : { symbol: isText ? target.view?.symbol : undefined, skip: 0 };
  if (!symbol || argument.is !== 'constant') return always(UNKNOWN);
  const { value } = argument;
  if (name === 'substring' && typeof value === 'bigint' && value >= 0n) {
    const start = skip + Number(value);
    return guarded(sizeAtLeast(symbol, start), always({ is: 'suffix', symbol, skip: start }));
  }
  const pattern = typeof value === 'string' ? PATTERN_OF.get(name)?.(value) : undefined;
  return decided(pattern === undefined ? undefined : atomic(symbol, { is: 'matches', pattern, skip }));
}
