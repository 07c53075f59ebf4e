/**
 * Matches a whole name against a pattern in which `*` is any run of characters and `?` is any one. After a backslash,
 * a character stands for itself.
 */
export function matchesName(pattern: string, name: string): boolean {
  let at = 0;
  let star = -1;
  let resume = 0;
  for (let index = 0; index < name.length;) {
    const literal = pattern[at] === '\\' ? at + 1 : at;
    if (pattern[at] === '*') [star, resume] = [at++, index];
    else if (pattern[at] === '?' || pattern[literal] === name[index]) [at, index] = [literal + 1, index + 1];
    else if (star >= 0) [at, index] = [star + 1, ++resume];
    else return false;
  }
  return /^\**$/.test(pattern.slice(at));
}
