// Rules for the compiler and the estimate: over nested lists and maps with and without bounds, and often mistaken.
import { forms, GRAMMAR, PROPERTIES, randomExpression } from './expressions.ts';
import { sitesOf } from './nodes.ts';

const text = { type: 'string', maxLength: 30 };
const list = (items) => ({ type: 'array', maxItems: 4, items });
const map = (values) => ({ type: 'object', maxProperties: 4, additionalProperties: values });
const object = (properties, required?) => ({ type: 'object', properties, required });
const route = object({ host: text, weight: { type: 'integer' }, paths: list(text), labels: map(text) }, ['host']);

const NESTED = {
  routes: list(object({ ...route.properties, backends: list(route) }, ['host', 'paths'])),
  zones: map(route),
  inner: object({ labels: map(text), words: list(text), mode: { type: 'string', enum: ['on', 'éteint'] } }),
  namespace: text,
  'max-size': { type: 'integer' },
  free: { 'x-kubernetes-preserve-unknown-fields': true },
  pod: { type: 'object', 'x-kubernetes-embedded-resource': true, 'x-kubernetes-preserve-unknown-fields': true },
};

const MORE = {
  bool: forms`
    self.routes.all(r, r.paths.all(p, p != r.host)); self.routes.all(r, r.paths.exists(p, p == <string>))
    self.routes.all(r, r.backends.all(b, b.paths.all(p, p.contains(b.host) && r.weight > <int>)))
    self.routes.exists(r, r.labels.all(k, v, k.matches(<pattern>) || v.contains(r.host)))
    self.zones.all(z, self.zones[z].host.contains(<string>)); self.zones.all(k, z, z.paths.all(p, p.contains(k)))
    self.inner.labels.all(k, v, k.contains(v) || <bool>); <words>.all(w, w.matches(<pattern>)); <port> == null; <span> != null
    self.routes.all(a, self.routes.exists_one(b, a.host == b.host && a.paths == b.paths)); self.routes == oldSelf.routes
    self.routes.map(r, r.host).all(h, h.contains(<string>)); self.routes.filter(r, <bool>).all(r, r.host.contains(<string>))
    url(<string>) == url(<string>); <format> == <format>; <quantity> != <quantity>; semver(<string>) == semver(<string>)
    type(<ip>) == net.IP; type(<span>) == google.protobuf.Duration; matches(<string>, <pattern>); self.?inner.words.hasValue()
    dyn(<ports>).all(p, p.name == <string>); [].all(e, e.a == <int>); {} == <map>; optional.none() == <option>`,
  int: forms`self.max__dash__size; <words>.indexOf(<string>); size(dyn(<string>)); self.?inner.words.orValue([]).size()`,
  string: forms`
    self.namespace; self.__namespace__; self.inner.mode; self.pod.kind; self.pod.metadata.name; self.routes[0].host
    self.?inner.mode.orValue(<string>); self.?s.optMap(o, o + <string>).value(); self.zones.a.host; oldSelf.s`,
  words: forms`self.inner.words; self.routes[0].paths; self.routes.map(r, r.paths).flatten(); [] + <words>; <words>.slice(1, 3)`,
};

const WIDER = Object.fromEntries(Object.entries(GRAMMAR).map(([type, own]) => [type, [...own, ...(MORE[type] ?? [])]]));
const WRONG_WORDS = forms`
  self.free; self.missing; self.pod.spec; other; null; 1; 1.0; 'a'; '('; '%d'; []; {}; self; size; all; map; int; if; -; !; ?; ,; (; ); =`;

/** Swaps one word for another, or gives a part another type. */
function mistaken(random, rule) {
  const words = [...rule.matchAll(/self\.\w+|\w+|'[^']*'|[^\s\w]/g)];
  const { index, 0: word } = random.pick(words);
  const other = random.either(
    () => random.pick(WRONG_WORDS),
    () => random.pick(words)[0],
    () => `self.${random.pick(Object.keys(PROPERTIES))}`,
    () => `(${randomExpression(random, random.pick(Object.keys(WIDER)), random.upTo(1), WIDER)})`,
  );
  return rule.slice(0, index) + other + rule.slice(index + word.length);
}

/** The schema with each bound left out or changed. */
function withRandomBounds(random) {
  const schema = JSON.parse(JSON.stringify(object({ ...PROPERTIES, ...NESTED })));
  for (const { node } of sitesOf(schema)) {
    for (const keyword of ['maxLength', 'maxItems', 'maxProperties'].filter((each) => each in node)) {
      if (random.chance(0.2)) delete node[keyword];
      else node[keyword] = random.pick([0, 1, 3, 7, 30, 64, 253, 1000]);
    }
  }
  return schema;
}

/** An object's schema, and conditions on it of which about a third have a mistake. */
export function randomRules(random, count) {
  const rule = () => randomExpression(random, 'bool', 1 + random.upTo(2), WIDER);
  const rules = random.times(count, count, () => (random.chance(0.35) ? mistaken(random, rule()) : rule()));
  return { schema: withRandomBounds(random), rules };
}
