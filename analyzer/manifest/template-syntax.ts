import { InputError } from '../api/errors.ts';

export const UNRENDERED_TEMPLATE = 'unrendered template syntax ({{ ... }}): render it first, as with `helm template`';

/** A manifest holds Helm's template syntax. To `lint` that is a problem to report, and to all others an input error. */
export class TemplateSyntaxError extends InputError {}
