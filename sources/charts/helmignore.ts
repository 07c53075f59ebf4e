import { posix } from 'node:path';
import type { RE2JS } from 're2js';
import { InputError } from '../../analyzer/api/errors.ts';
import { moreThan } from '../../analyzer/manifest/limits.ts';
import { re2 } from '../../analyzer/model/keywords/pattern.ts';

export const HELMIGNORE = '.helmignore';
export const MAX_IGNORE_RULES = 1000;

/** Whether Helm leaves out a file, or a folder with all that is in it. The path starts at the chart. */
export type Ignores = (path: string, isFolder: boolean) => boolean;

const ALWAYS_IGNORED = /^templates\/\.[^/]+$/;

/** A piece of a glob: an escaped character, a class, or any other character. */
const PIECE = /\\(.)|\[(\^?)((?:\\.|[^\\\]])+)\]|(.)/gsu;

export function parseHelmignore(text: string, file: string): Ignores {
  const lines = text.split('\n').map((line, index) => ({ rule: line.trim(), line: index + 1 }));
  const given = lines.filter(({ rule }) => rule !== '' && !rule.startsWith('#'));
  if (given.length > MAX_IGNORE_RULES) throw new InputError(moreThan(MAX_IGNORE_RULES, 'rules'), { file });
  const rules = given.map(({ rule, line }) =>
    parseRule(rule, (cause) => new InputError(`Helm refuses this rule: ${cause}`, { file, line })),
  );
  return (path, isFolder) => ALWAYS_IGNORED.test(path) || rules.some((ignores) => ignores(path, isFolder));
}

/** Unlike in git, `!` takes nothing back: it ignores everything that its pattern does not match. */
function parseRule(rule: string, refuse: (cause: string) => Error): Ignores {
  if (rule.includes('**')) throw refuse('** is not supported');
  const glob = rule.replace(/^!/, '').replace(/\/$/, '');
  const pattern = compileGlob(glob.replace(/^\//, ''));
  if (!pattern) throw refuse('it has an unfinished [ or \\, or a range that runs backwards');
  return (path, isFolder) => {
    const matches =
      (isFolder || !rule.endsWith('/')) && pattern.testExact(glob.includes('/') ? path : posix.basename(path));
    return matches !== rule.startsWith('!');
  };
}

/** The globs of Go's `filepath.Match`. RE2 takes linear time however many stars there are. */
function compileGlob(glob: string): RE2JS | undefined {
  const literal = (character: string): string => `\\x{${character.codePointAt(0)?.toString(16)}}`;
  const pieces = [...glob.matchAll(PIECE)].map(([, escaped, negated, members, plain = '']) => {
    if (members !== undefined) {
      const listed = members.replace(/\\(.)|([^-])/gsu, (_, quoted?: string, bare?: string) =>
        literal(quoted ?? bare ?? ''),
      );
      return `[${negated}${listed}]`;
    }
    if (plain === '[' || plain === '\\') return undefined;
    return plain === '*' ? '[^/]*' : plain === '?' ? '[^/]' : literal(escaped ?? plain);
  });
  try {
    return pieces.includes(undefined) ? undefined : re2().RE2JS.compile(pieces.join(''));
  } catch {
    return undefined;
  }
}
