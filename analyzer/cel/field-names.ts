const RESERVED_WORDS = new Set(
  `as break const continue else false for function if import in let loop namespace null package return true var void
   while`.split(/\s+/),
);

const ESCAPES = new Map([
  ['__', '__underscores__'],
  ['.', '__dot__'],
  ['-', '__dash__'],
  ['/', '__slash__'],
]);
const ESCAPE = /__[^_]+__/g;
const UNESCAPES = new Map([...ESCAPES].map(([text, escape]) => [escape, text]));

/** How a rule spells a property: `max__dash__size` for `max-size`. A name that cannot be escaped stays as it is. */
export function escapeField(property: string): string {
  if (RESERVED_WORDS.has(property)) return `__${property}__`;
  if (!/^[-a-z_./][-\w./]*$/i.test(property)) return property;
  return property.replace(/__|[-./]/g, (text) => ESCAPES.get(text) ?? text);
}

/** The property that a rule means. This applies to objects with `properties`: the keys of a map are never escaped. */
export function unescapeField(field: string): string {
  if (!field.includes('__')) return field;
  if (isEscapedWord(field)) return field.slice(2, -2);
  return field.replace(ESCAPE, (escape) => UNESCAPES.get(escape) ?? escape);
}

/** Whether every `__word__` in the field is an escape that Kubernetes defines. */
export function isWellEscaped(field: string): boolean {
  return isEscapedWord(field) || (field.match(ESCAPE) ?? []).every((escape) => UNESCAPES.has(escape));
}

function isEscapedWord(field: string): boolean {
  return /^__.*__$/.test(field) && RESERVED_WORDS.has(field.slice(2, -2));
}
