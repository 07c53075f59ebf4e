/** Whether a file declares a CRD. It searches the text, since a template is not YAML until it is rendered. */
export function declaresCrd(bytes: Uint8Array): boolean {
  if (!view(bytes).includes('CustomResourceDefinition')) return false;
  return /(^[ \t]*|[{,] ?)["']?kind["']?:[ \t]*["']?CustomResourceDefinition\b/m.test(new TextDecoder().decode(bytes));
}

export function view({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
