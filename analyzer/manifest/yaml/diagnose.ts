import type { YAMLException } from 'js-yaml';
import { InputError, type Origin } from '../../api/errors.ts';
import { TemplateSyntaxError, UNRENDERED_TEMPLATE } from '../template-syntax.ts';
import { YamlLimitError } from './limit-error.ts';

const WRONG_FORMATS: [RegExp, string][] = [
  [/^\s*<(?:!doctype|html|head|body|\?xml|!--)/i, 'this is HTML, not YAML or JSON: use the address of the raw file'],
  [/^version https:\/\/git-lfs\./, 'this is a Git LFS pointer, not the file itself: run `git lfs pull`'],
];

/** Refuses what people get in place of a manifest. YAML would read most of it as one long string. */
export function checkFormat(text: string, file: string): void {
  const cause = WRONG_FORMATS.find(([pattern]) => pattern.test(text))?.[1];
  if (cause) throw new InputError(cause, { file, line: 1 });
}

/**
 * Common mistakes, by what their line looks like. The parser may stop on that line or on the next, or, if the mistake
 * is at the left margin, anywhere after it. So `diagnose` tries all three.
 */
const CAUSES: [symptom: RegExp, cause: string, type?: typeof InputError][] = [
  [/^ *\t[ \t]*[^\s#]/, 'tab characters in the indentation: YAML is indented with spaces'],
  [/^(?:<{7}|={7}|>{7})(?: |$)/, 'an unresolved merge conflict marker'],
  [/^ *\u00A0/, 'non-breaking spaces in the indentation: replace them with plain spaces'],
  [/^ *(?:- +)*(?:-|[\w.-]+:)\u00A0/, 'a non-breaking space where YAML needs a plain one'],
  [/^```/, 'a Markdown code fence: remove it'],
  [/^\s*\/[/*]/, 'a // or /* comment, which neither YAML nor JSON has: remove it'],
  [/^(?:[^"'#]*[:-] )? *\{\{/, UNRENDERED_TEMPLATE, TemplateSyntaxError],
];

/** Names the likely cause of a parser's error in `text`, which starts at `origin`. It never quotes a value. */
export function diagnose(error: YAMLException | YamlLimitError, text: string, origin: Required<Origin>): InputError {
  const at = (index: number): Origin => ({ file: origin.file, line: origin.line + index });
  if (error instanceof YamlLimitError) return new InputError(error.message, at(error.line - 1));
  if (!error.mark) return new InputError(error.reason, origin);
  const lines = text.split('\n', error.mark.line + 1);
  const stopped = lines.findLastIndex((line) => line.trim() !== '');
  const above = lines.findLastIndex((line, index) => index < stopped && line.trim() !== '');
  const stray = lines.findIndex((line) => /^(?:\{\{|```|\/[/*])/.test(line));
  for (const index of [stopped, above, stray]) {
    const [, cause, ErrorType = InputError] = CAUSES.find(([symptom]) => symptom.test(lines[index] ?? '')) ?? [];
    if (cause) return new ErrorType(cause, at(index));
  }
  const format = /^\s*\{\s*"/.test(text) ? 'JSON' : 'YAML';
  return new InputError(`invalid ${format}: ${error.reason}`, at(Math.max(stopped, 0)));
}
