const letters = (length) => 'a'.repeat(length);

/** Strings on either side of each limit of the formats for names. */
export const EDGE_NAMES = [
  '',
  ...'a 1 A - -- !- é- \n- a- a-- -a- 1a- a.- a.b- a..- a._- a\n a.b a..b a_b _a a/b A/b a/B_c /a a/ a/b/c'.split(' '),
  ...[62, 63, 64, 252, 253, 254].flatMap((length) => [
    letters(length),
    `${letters(length)}-`,
    `${letters(length)}/a`,
    `a/${letters(length)}`,
  ]),
  `${letters(253)}/${letters(63)}`,
];

const FRAGMENTS = ['a', 'a', 'b', 'ab', 'A', '1', '-', '-', '.', '/', '_', '😀', '\n'];
export const randomPieces = (random) => random.times(0, 6, () => random.pick(FRAGMENTS)).join('');

/** Most are plain, and the others just miss being so. */
export function randomUrl(random) {
  const part = (plain, odd) => random.pick(random.chance(0.9) ? plain : odd);
  return [
    part(['a://', 'ab://', 'https://', 'a+b.c://'], ['A://', '//', 'a:', 'a:/']),
    part(['a', 'b', 'ab', 'A.b', 'a-b_', '1'], ['', 'a@b', '[::1]', 'a%41', 'a b']),
    part(['', '', ':1', ':80'], [':', ':a', ':1:2']),
    part(['', '/', '/a', '/a/b', '//a', '/a:b@c', "/!$&'()*+,;=~", '/a://b'], ['/a b', '/%41', '/%', '/é']),
    part(['', '', '?', '?a=b&c'], ['?a/b', '#a', '?a#%']),
  ].join('');
}
