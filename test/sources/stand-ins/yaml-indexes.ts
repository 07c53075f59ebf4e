// Helm indexes as people and scripts write them, where no YAML library would.
import fc from 'fast-check';

const ENTRY = '  - version: "1.10"\n    urls: [w.tgz]\n';

/** Each holds version 1.10 of `widgets` at `w.tgz`, and no other. */
export const QUIRKS = [
  ['after a quote that goes on in column 0', `entries:\n  a:\n  - description: "one\ntwo"\n  widgets:\n${ENTRY}`],
  [
    'with such a quote in the entry',
    `entries:\n  widgets:\n  - home: 'it''s\n  z:\n# '\n    version: "1.10"\n    urls:\n    - "w.\\\ntgz"\n`,
  ],
  ['with a false entry in quotes', `entries:\n  widgets:\n${ENTRY}    home: "\n  - version: 6.6.6\n    a: \\" "\n`],
  [
    'after brackets that go on in column 0',
    `entries:\n  a:\n  - keywords: [it's, # ]\nb, "]"\n]\n  widgets:\n${ENTRY}`,
  ],
  [
    'after quotes that open nothing',
    `entries:\n  a:\n  - home: 5" a\n      "b\n    icon: |\n      c: 'd\n  widgets:\n${ENTRY}`,
  ],
  [
    'with keys merged from another chart',
    'entries:\n  a:\n  - &a\n    urls:\n    - w.tgz\n  widgets:\n  - <<: *a\n    version: "1.10"\n',
  ],
  [
    'with keys merged in place',
    'entries:\n  widgets:\n  - home: a\n    <<:\n    - version: "1.10"\n    - {urls: [w.tgz]}\n',
  ],
  ['with the chart merged in', 'entries:\n  a: []\n  <<:\n    widgets:\n    - {version: "1.10", urls: [w.tgz]}\n'],
  ['with the chart as an alias', `entries:\n  a: &a\n${ENTRY}  widgets: *a\n`],
  [
    'with the version as an alias',
    'entries:\n  widgets:\n  - appVersion: &v "1.10"\n    version: *v\n    urls: [w.tgz]\n',
  ],
  ['with brackets below their key', 'entries:\n  {widgets: [{version: "1.10", urls: [w.tgz]}]}\n'],
  ['with an explicit key', 'entries:\n  ? widgets\n  : - version: "1.10"\n      urls: [w.tgz]\n'],
  ['before a second document', `entries:\n  widgets:\n${ENTRY}---\nentries:\n  widgets:\n  - version: 6.6.6\n`],
];

const LOOK_ALIKES = [
  'a',
  'entries:',
  'widgets:',
  '- version: v6',
  '"',
  "'",
  '\\',
  '#',
  ' #',
  '[',
  '}',
  '&a0',
  '*a0',
  '|',
];

/** Writes an index. `pick` chooses one of its arguments. */
function writeIndex(pick) {
  /** The anchors so far, each with the kind of its node. */
  const anchors = new Map();
  const indent = (column) => ' '.repeat(column);
  const some = (make) => Array.from({ length: pick(1, 2, 3) }, make);
  const anyBreak = () => `\n${indent(pick(0, 0, 2, 4, 9))}`;
  const comment = () => pick('', '', '', ` # it's "[`, '\n', "\n# a: '");
  const aliasOf = (kind) =>
    pick(undefined, ...[...anchors].filter(([, its]) => its === kind).map(([name]) => `*${name}`));

  /** A value after its key or dash, which may be an alias or have an anchor. */
  function node(kind, write) {
    const alias = pick(false, false, true) && aliasOf(kind);
    if (alias) return ` ${alias} `;
    const name = pick(false, false, true) && `a${pick(...Array(200).fill(anchors.size), 0)}`;
    if (name) anchors.set(name, 'open');
    const written = write();
    if (anchors.get(name) === 'open') anchors.set(name, kind);
    return (name ? ` &${name}` : '') + written;
  }

  function quoted() {
    const words = some(() => pick(...LOOK_ALIKES));
    const [quote, escape] = pick(
      ['"', (word) => word.replace(/["\\]/g, '\\$&')],
      ["'", (word) => word.replaceAll("'", "''")],
    );
    return `${quote}v${words.map((word) => pick(' ', anyBreak(), anyBreak()) + escape(word)).join('')}${quote}`;
  }

  function text(parent) {
    const below = `\n${indent(parent + 2)}`;
    const plain = () => ` v${pick('', "'", ' "a', '#a', ':a')}`;
    const inLine = [() => ` ${quoted()}`, plain];
    const inBlock = [
      () => ` ${quoted()}${comment()}`,
      () => `${below}${quoted()}`,
      () => `${plain()}${below}${pick('"a', "'a", '- a', '&a0')}`,
      () => ` ${pick('|', '>-', '|2 # "')}${below}v${some(() => below + pick(...LOOK_ALIKES, 'a: "b')).join('')}`,
    ];
    return node('text', pick(...inLine, ...(parent === undefined ? [] : inBlock)));
  }

  /** `parent` is the column of the key or dash, and is absent within brackets. */
  function collection(parent, [open, close], members, least) {
    if (parent === undefined || pick(false, false, false, false, true)) {
      const gap = () => pick('', '', anyBreak(), ` # "]${anyBreak()}`);
      return ` ${open}${members.map((member) => member(undefined) + gap()).join(`,${gap()}`)}${close}`;
    }
    const column = parent + pick(least, 2, 4);
    const lines = members.map((member) => `\n${indent(column)}${open === '[' ? '-' : ''}${member(column)}`);
    return comment() + lines.join('');
  }

  // The first key of an item usually stands beside its dash.
  const item = (write) => (column) => write(column).replace(new RegExp(`^\\n {${column + 2}}(?=\\w)`), ' ');
  const list = (kind, write) => (parent) =>
    node(kind, () =>
      collection(
        parent,
        '[]',
        some(() => item(write)),
        0,
      ),
    );
  const spelled = (key) => (key === '<<' ? key : pick(key, key, key, `"${key}"`, `'${key}' `, `!!str ${key}`));
  const field =
    ([key, write]) =>
    (column) =>
      `${spelled(key)}:${write(column)}`;
  const mapping = (kind, fields) => (parent) => node(kind, () => collection(parent, '{}', fields().map(field), 2));

  const texts = list('texts', text);
  const merge = (kind, inPlace) => (parent) => ` ${aliasOf(kind) ?? inPlace(parent).trimStart()} `;
  const entry = mapping('entry', () => [
    ...pick([], [], [['<<', merge('entry', () => '{digest: merged}')]]),
    ...pick([], [['description', text]]),
    ...pick([], [['digest', text]], [['keywords', texts]]),
    ...pick(
      [],
      [
        [
          'dependencies',
          list(
            'others',
            mapping('other', () => [['version', text]]),
          ),
        ],
      ],
    ),
    ...pick(
      [['urls', texts]],
      [['version', text]],
      [
        ['urls', texts],
        ['version', text],
      ],
      [
        ['version', text],
        ['home', text],
      ],
    ),
  ]);
  const chart = (name) => [name, list('chart', entry)];
  const charts = () => pick(['widgets'], ['a', 'widgets'], ['a', 'widgets', 'z'], ['widgets', 'z']).map(chart);
  const entries = mapping('charts', () => pick(charts(), charts(), [['<<', mapping('charts', charts)]]));
  const top = [...pick([], [['defaults', entry]]), ['entries', entries], ...pick([], [['generated', text]])];
  const lines = top.map((each) => `${field(each)(0)}\n`).join('');
  return (pick('', '---\n', '# "\n') + lines).replaceAll('\n', pick('\n', '\n', '\r\n'));
}

/** Valid YAML, as Helm's parser has it. Every scalar is a string. */
export const anyYamlIndex = fc.infiniteStream(fc.noBias(fc.nat(1e6))).map((numbers) => {
  const iterator = numbers[Symbol.iterator]();
  return writeIndex((...choices) => choices[iterator.next().value % choices.length]);
});
