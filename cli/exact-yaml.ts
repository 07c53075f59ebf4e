import { dump } from 'js-yaml';
import { readYaml } from '../analyzer/manifest/read.ts';
import { jsonEqual, stringifyJson, type Json } from '../base/json.ts';

/** The value as YAML, where kubectl would read that back exactly. It would not for a 64-bit integer, say. */
export function exactYaml(value: Json): string | undefined {
  const yaml = dump(JSON.parse(stringifyJson(value)), { lineWidth: -1 });
  try {
    return jsonEqual(readYaml(yaml, ''), [value]) ? yaml : undefined;
  } catch {
    return undefined;
  }
}
