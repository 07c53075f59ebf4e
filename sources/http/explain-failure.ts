import { STATUS_CODES } from 'node:http';
import { codeOf, messageOf } from '../../base/errors.ts';
import { connectionProblem, isUntrustedCertificate } from '../../base/tls.ts';
import { fetchFailed, type SourceError } from '../errors.ts';
import { MAX_RATE_LIMIT_WAIT_MS, MAX_SILENCE_MS } from '../limits.ts';
import type { HttpResponse } from './read-body.ts';

/** What GitHub asks for when its answer names no time. */
const DEFAULT_WAIT_MS = 60_000;
const MIN_WAIT_MS = 1000;

/** Why a server refused. Nothing of the body is quoted: servers echo what they were sent. */
export async function statusFailure(response: HttpResponse, authenticated: boolean): Promise<SourceError> {
  const { status, label } = response;
  const answered = `${label} answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (await isRateLimit(response)) {
    const retryAt = rateLimitEnd(response.header, Date.now());
    const advice = authenticated ? '' : '; credentials usually raise the limit';
    const message = `${answered}: rate limited until ${new Date(retryAt).toISOString().slice(0, 19)}Z${advice}`;
    return fetchFailed(message, { status, retryAt });
  }
  return fetchFailed(answered + adviceFor(status, authenticated), { status });
}

function adviceFor(status: number, authenticated: boolean): string {
  if (status === 401 || status === 403) {
    return authenticated ? ': the credentials were refused' : ': no credentials were sent to it';
  }
  return status === 404 && !authenticated ? ': check the address, or give credentials if it is private' : '';
}

async function isRateLimit({ status, header, body }: HttpResponse): Promise<boolean> {
  if (status === 429) return true;
  if (status !== 403 && status !== 503) return false;
  if (header('retry-after') !== undefined || header('x-ratelimit-remaining') === '0') return true;
  // GitHub's secondary limits may show only in the message.
  for await (const start of body) return /rate limit/i.test(new TextDecoder().decode(start));
  return false;
}

/** From `Retry-After` (seconds or a date), else GitHub's or GitLab's reset time, which is in epoch seconds. */
export function rateLimitEnd(header: HttpResponse['header'], now: number): number {
  const after = header('retry-after') ?? '';
  // The server's clock, where it gives it, so that a skew between the two does not matter.
  const serverNow = Date.parse(header('date') ?? '') || now;
  const exhausted = (header('x-ratelimit-remaining') ?? '0') === '0';
  const reset = Number(exhausted ? (header('x-ratelimit-reset') ?? header('ratelimit-reset')) : undefined) * 1000;
  const waits = [
    /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - serverNow,
    // Some servers count the reset from now instead.
    reset < 1e12 ? reset : reset - serverNow,
  ];
  const wait = waits.find((ms) => !Number.isNaN(ms)) ?? DEFAULT_WAIT_MS;
  return now + Math.min(Math.max(wait, MIN_WAIT_MS), MAX_RATE_LIMIT_WAIT_MS);
}

/** Why there was no complete answer. */
export function transportFailure(error: unknown, label: string): SourceError {
  const problem = isUntrustedCertificate(error) ? 'untrusted-certificate' : undefined;
  return fetchFailed(`cannot download ${label}: ${explain(error)}`, { problem, cause: error });
}

function explain(error: unknown): string {
  const code = codeOf(error);
  if (/^UND_ERR_\w+_TIMEOUT$/.test(code)) return `timed out: the server stalled for ${MAX_SILENCE_MS / 1000} s`;
  if (code.startsWith('Z_')) return `its gzip encoding is corrupt (${messageOf(error)})`;
  return connectionProblem(error);
}
