import { matchesFormat } from '../../model/formats/format.ts';
import type { Atom } from './atom.ts';
import { LABEL, SUBDOMAIN } from './format-languages.ts';
import { hintsFor } from './samples.ts';

const DATE = '\\d{4}-\\d\\d-\\d\\d';
const uuid = (version = 'x', variant = 'x'): string =>
  `^x{8}-?x{4}-?${version}x{3}-?${variant}x{3}-?x{12}$`.replaceAll('x', '[0-9a-fA-F]');

/**
 * What is known of every string in a format: a pattern that it matches, and the most characters that it has. With
 * `exact`, every such string is also in the format.
 */
const OUTLINES = new Map<string, { pattern: string; longest?: bigint; exact?: true }>([
  ['uuid', { pattern: uuid(), exact: true }],
  ['uuid3', { pattern: uuid('3'), exact: true }],
  ['uuid4', { pattern: uuid('4', '[89abAB]'), exact: true }],
  ['uuid5', { pattern: uuid('5', '[89abAB]'), exact: true }],
  ['k8sshortname', { pattern: `^${LABEL}$`, longest: 63n, exact: true }],
  ['k8slongname', { pattern: `^${SUBDOMAIN}$`, longest: 253n, exact: true }],
  ['byte', { pattern: '^(x{4})*xx(xx|x=|==)$'.replaceAll('x', '[A-Za-z0-9+/]'), exact: true }],
  ['bsonobjectid', { pattern: '^[0-9a-fA-F]{24}$', exact: true }],
  ['hexcolor', { pattern: '^#?([0-9a-fA-F]{3}){1,2}$', exact: true }],
  ['ssn', { pattern: '^\\d{3}[- ]\\d\\d[- ]\\d{4}$', exact: true }],
  ['date', { pattern: `^${DATE}$` }],
  ['datetime', { pattern: `^${DATE}[Tt]\\d\\d:\\d\\d:\\d\\d.` }],
  ['ipv4', { pattern: '^([0-9a-fA-F:]*:)?\\d+(\\.\\d+){3}$' }],
  ['ipv6', { pattern: '^[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*$', longest: 45n }],
  ['cidr', { pattern: '^[0-9a-fA-F:.]{2,}/\\d+$' }],
  ['mac', { pattern: '^[-0-9a-fA-F:.]{12,59}$' }],
  ['hostname', { pattern: '^[^\\s/:@_*]+$', longest: 255n }],
  ['email', { pattern: '(?s).@.' }],
]);

/** A string is in a format that the API server enforces exactly when all these are true of it. */
export function formatAtoms(format: string): Atom[] {
  const name = format.replaceAll('-', '');
  if (name === 'password') return [];
  const { pattern, longest, exact } = OUTLINES.get(name) ?? {};
  const atoms: Atom[] = [];
  if (pattern) atoms.push({ is: 'matches', pattern });
  if (longest) atoms.push({ is: 'atMost', measure: 'size', limit: longest });
  if (exact) return atoms;
  const test: Atom = {
    is: 'test',
    key: `format ${name}`,
    hints: hintsFor([]),
    run(value, budget) {
      if (typeof value !== 'string') return undefined;
      budget.spend(4 + (value.length >> 3));
      return matchesFormat(format, value);
    },
  };
  return [test, ...atoms];
}
