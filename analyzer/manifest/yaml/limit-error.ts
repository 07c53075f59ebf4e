import { YAMLException } from 'js-yaml';

/** A document is past one of our limits. Its YAML may well be valid, so there is no mistake in it to look for. */
export class YamlLimitError extends Error {
  /** Counted from 1, within the document. */
  readonly line: number;

  constructor(message: string, line = 1) {
    super(message);
    this.line = line;
  }
}

/** Whether the error says that a document cannot be read, as opposed to being a bug. */
export function isYamlError(error: unknown): error is YAMLException | YamlLimitError {
  return error instanceof YAMLException || error instanceof YamlLimitError;
}
