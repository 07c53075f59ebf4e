import { Undecidable } from '../../model/budget.ts';
import { matchesFormat } from '../../model/formats/format.ts';
import {
  asPrefix,
  isDns1035Label,
  isDnsLabel,
  isDnsSubdomain,
  isLabelValue,
  isQualifiedName,
} from '../../model/formats/names.ts';
import { fn, method, type Overload } from '../runtime/overload.ts';
import { optional, type CelList, type Value } from '../runtime/values.ts';

type NamedFormatCheck = (text: string) => boolean;

const DNS_NAMES = { dns1123Label: isDnsLabel, dns1123Subdomain: isDnsSubdomain, dns1035Label: isDns1035Label };

const NAMED_FORMATS = new Map<string, NamedFormatCheck>([
  ...Object.entries(DNS_NAMES),
  ...Object.entries(DNS_NAMES).map(([name, check]): [string, NamedFormatCheck] => [
    `${name}Prefix`,
    (s) => check(asPrefix(s)),
  ]),
  ['qualifiedName', isQualifiedName],
  ['labelValue', isLabelValue],
  ...['uri', 'uuid', 'byte', 'date', 'datetime'].map((name): [string, NamedFormatCheck] => [
    name,
    (s) => matchesFormat(name, s),
  ]),
]);

/** The server's complaints about a string. A rule may ask whether there are any, but their wording is not modelled. */
const COMPLAINTS: CelList = {
  kind: 'list',
  size: 1,
  at() {
    throw new Undecidable('it reads the wording of the messages of validate()');
  },
};

export const FORMAT_FUNCTIONS: Overload[] = [
  ...Array.from(NAMED_FORMATS, ([name, check]) => fn(`format.${name}`, [], () => format(name, check))),
  fn('format.named', ['string'], (name) => {
    const check = NAMED_FORMATS.get(name);
    return optional(check && format(name, check));
  }),
  method('validate', ['format', 'string'], ({ value: check }, text, budget) => {
    budget.spend(text.length);
    return optional(check(text) ? undefined : COMPLAINTS);
  }),
];

function format(identity: string, value: NamedFormatCheck): Value {
  return { kind: 'format', identity, value };
}
