import { isObject, type Json, type JsonObject } from './json.ts';

// For JSON that may hold anything, such as a server's answer: a value of the wrong type is read as absent or empty.

export function textOf(value: Json | undefined): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function objectOf(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}

export function arrayOf(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

/** Empty for text that is not a JSON object. */
export function jsonObjectIn(text: string): JsonObject {
  try {
    return objectOf(JSON.parse(text));
  } catch {
    return {};
  }
}
