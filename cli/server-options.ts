import { setMaxListeners } from 'node:events';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { messageOf } from '../base/errors.ts';
import type { KubeClient } from '../kube/client.ts';
import { parseAddress, type Address } from '../telemetry/address.ts';
import { LOG_LEVELS, type LogLevel } from '../telemetry/logger.ts';
import { addClusterOptions, DEFAULT_GUARD_NAMESPACE, type ClusterOptions } from './cluster-options.ts';
import { addConfigOption, type ConfigOptions } from './config-option.ts';

export type ServerOptions = ClusterOptions &
  ConfigOptions & {
    namespace?: string;
    metricsBindAddress: Address | false;
    healthProbeBindAddress: Address | false;
    logLevel: LogLevel;
  };

/** The flags that the webhook and the controller share. */
export function addServerOptions(command: Command): Command {
  command
    .option(
      '--namespace <name>',
      `the guard's own namespace (default: the pod's or context's, else ${DEFAULT_GUARD_NAMESPACE})`,
    )
    .addOption(bindOption('--metrics-bind-address', '/metrics', ':8080'))
    .addOption(bindOption('--health-probe-bind-address', '/healthz and /readyz', ':8081'))
    .addOption(new Option('--log-level <level>', 'the least that is logged').choices(LOG_LEVELS).default('info'));
  return addClusterOptions(addConfigOption(command));
}

export function guardNamespace(options: ServerOptions, client: KubeClient): string {
  return options.namespace ?? client.namespace ?? DEFAULT_GUARD_NAMESPACE;
}

export function addressArgument(text: string): Address {
  try {
    return parseAddress(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function bindOption(flag: string, routes: string, fallback: string): Option {
  return new Option(`${flag} <address>`, `where to serve ${routes}: HOST:PORT, :PORT, or 0 for off`)
    .argParser((text) => text !== '0' && addressArgument(text))
    .default(parseAddress(fallback), fallback);
}

/** Aborts on the first SIGTERM or SIGINT. A second one ends the process at once. */
export function shutdownSignal(): AbortSignal {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const stop = (): void => {
    process.off('SIGTERM', stop).off('SIGINT', stop);
    controller.abort(new Error('shutting down'));
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  return controller.signal;
}
