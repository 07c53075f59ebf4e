import type { Deadline } from '../../base/deadline.ts';
import type { ProxySettings } from '../../base/proxy-settings.ts';

/** What a user's own kubeconfig may draw on from the process. One that someone else supplied gets none of it. */
export type Surroundings = {
  /** What a credential plugin inherits. */
  environment?: Record<string, string | undefined>;
  proxy?: ProxySettings;
  /** PEM text: CAs to trust beside the public ones, where the kubeconfig names none. */
  extraCa?: string;
  /** Called as a credential plugin starts, for a signal that aborts when the process is told to end. */
  watchInterrupts?: () => Deadline;
};
