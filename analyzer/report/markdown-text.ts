// Puts users' text into Markdown, so that it stays text.
import { capped, oneLine } from '../../base/text.ts';

const MAX_CELL_LENGTH = 640;

/** A code span, for text that is plain enough to be safe in one. */
export function code(value: string): string {
  return value.length <= MAX_CELL_LENGTH && /^[\w.*[\]/=,"{}: -]+$/.test(value) ? `\`${value}\`` : text(value);
}

/** Text that Markdown shows as it is: no markup, link, mention, GitLab quick action or reference to an issue. */
export function text(value: string): string {
  return capped(oneLine(value), MAX_CELL_LENGTH).replace(
    /[\\`*_[\]<>&|~$@#]|^[-+/\d ]|:(?=\S)|(?<=www)\./gi,
    (char) => {
      // Mentions are found after rendering, so only a zero-width space stops them.
      return `&#${char.charCodeAt(0)};${char === '@' || char === '#' ? '&#8203;' : ''}`;
    },
  );
}
