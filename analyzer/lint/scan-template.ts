import { lineCounter } from '../manifest/lines.ts';
import type { ShippedCrd } from './problem.ts';

const CRD_KIND = /^kind:[ \t]*["']?CustomResourceDefinition\b/m;
/** The key's line, then each line that is indented, empty, a comment or an action. */
const METADATA = /^metadata:.*(?:\n(?:[ \t#{].*|$))*/m;
const ENTRY = /^( +)["']?([\w./-]+)["']?:[ \t]+(.*)$/gm;

/** The CRDs that a template spells out, found without rendering it. What an action would add is not seen. */
export function scanTemplate(text: string, file: string): ShippedCrd[] {
  const lineAt = lineCounter(text);
  let offset = 0;
  return text.split(/^(?=---)/m).flatMap((document) => {
    const kind = offset + document.search(CRD_KIND);
    const found = kind >= offset;
    offset += document.length;
    if (!found) return [];
    const entries = [...(METADATA.exec(document)?.[0] ?? '').matchAll(ENTRY)].map(
      ([, indent = '', key = '', value = '']) => ({
        depth: indent.length,
        key,
        value: value
          .replace(/\s#.*/, '')
          .trim()
          .replace(/^(["'])(.*)\1$/, '$2'),
      }),
    );
    const [name] = entries.filter(({ key }) => key === 'name').toSorted((a, b) => a.depth - b.depth);
    return {
      name: name?.value,
      annotations: Object.fromEntries(entries.map(({ key, value }) => [key, value])),
      origin: { file, line: lineAt(kind) },
      templated: true,
      conditional: /\{\{-?\s*(?:if|with|range|define)\b/.test(text.slice(0, kind)),
    };
  });
}
