import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import express, { type Express, type NextFunction, type Request, type Response } from 'express';
import { deadline } from '../../base/deadline.ts';
import { capped, oneLine } from '../../base/text.ts';
import { VALIDATE_PATH } from '../../certs/injection.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { HttpError } from '../http-error.ts';
import type { WebhookMetrics } from '../metrics.ts';
import type { Reviewer } from '../reviewer.ts';
import { checkHeaders, readBody } from './body.ts';
import { ReviewLimiter, TRUSTED_LIMITS, UNTRUSTED_LIMITS } from './review-limiter.ts';
import { evidenceTimeMs } from './time-limit.ts';

export type RouteSettings = {
  reviewer: Reviewer;
  acceptsToken: (token: string) => boolean;
  /** A cap on the time for evidence, beside the one that follows from the API server's timeout. */
  evidenceTimeoutMs: number;
  metrics: WebhookMetrics;
  log: Logger;
};

export type Connections = {
  /** Called when a connection carries a trusted review, which exempts it from the limit on untrusted sockets. */
  trust: (socket: Socket) => void;
  /** True during shutdown, when each answer closes its connection so that the caller moves to another replica. */
  isDraining: () => boolean;
};

const ROUTE = `${VALIDATE_PATH}{/:token}`;
const MAX_REASON_LENGTH = 1024;

export function createApp(settings: RouteSettings, connections: Connections): Express {
  const { metrics, log } = settings;
  const validate = createReviewHandler(settings, connections);
  const app = express().disable('x-powered-by').disable('etag');
  app.post(ROUTE, async (request, response) => {
    metrics.inFlight.inc();
    const answer = JSON.stringify(await validate(request, response).finally(() => metrics.inFlight.dec()));
    if (connections.isDraining()) response.setHeader('Connection', 'close');
    response.setHeader('Content-Type', 'application/json').end(answer);
  });
  app.all(ROUTE, (_request, response) => {
    response.setHeader('Allow', 'POST');
    throw new HttpError(405, 'an AdmissionReview must be sent with POST');
  });
  app.use(() => {
    throw new HttpError(404, `not found: AdmissionReviews go to ${VALIDATE_PATH}`);
  });
  app.use((error: unknown, request: Request, response: Response, _next: NextFunction) => {
    const refusal = asHttpError(error);
    metrics.refusals.inc({ code: refusal.status });
    if (refusal.status >= 500) log.error({ err: error }, 'request failed');
    else log.debug({ status: refusal.status, reason: refusal.message }, 'request refused');
    if (connections.isDraining()) response.setHeader('Connection', 'close');
    refuse(request, response, refusal);
  });
  return app;
}

type ReviewHandler = (request: Request<{ token?: string }>, response: Response) => Promise<object>;

function createReviewHandler(
  { reviewer, acceptsToken, evidenceTimeoutMs }: RouteSettings,
  { trust }: Connections,
): ReviewHandler {
  const limiters = { trusted: new ReviewLimiter(TRUSTED_LIMITS), untrusted: new ReviewLimiter(UNTRUSTED_LIMITS) };
  return async (request, response) => {
    const arrivedAt = performance.now();
    checkHeaders(request);
    const trusted = acceptsToken(request.params.token ?? '') || hasClientCertificate(request.socket);
    if (trusted) trust(request.socket);
    const hangUp = new AbortController();
    response.once('close', () => response.writableEnded || hangUp.abort(new Error('the caller hung up')));
    const ms = Math.min(evidenceTimeMs(request.query.timeout), evidenceTimeoutMs);
    const { signal, clear } = deadline(ms, `the admission deadline of ${ms / 1000} s passed`, hangUp.signal);
    const holds: Promise<void>[] = [];
    const holdAnswer = (until: Promise<void>): void => void holds.push(until);
    try {
      const answer = await (trusted ? limiters.trusted : limiters.untrusted).run(
        (reserve) => readBody(request, reserve),
        (body) => reviewer({ body, trusted, deadline: signal, arrivedAt, holdAnswer }),
      );
      await Promise.all(holds);
      return answer;
    } finally {
      clear();
    }
  };
}

function hasClientCertificate(socket: Socket): boolean {
  // Node calls a resumed TLS 1.3 session authorized even if no certificate was ever shown.
  return socket instanceof TLSSocket && socket.authorized && socket.getPeerX509Certificate() !== undefined;
}

function asHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof URIError) return new HttpError(400, 'the path is not a valid URL path');
  return new HttpError(500, 'internal error in crd-guard: see its log');
}

function refuse(request: Request, response: Response, { status, message }: HttpError): void {
  const text = `${capped(oneLine(message), MAX_REASON_LENGTH)}\n`;
  response.status(status).type('text').setHeader('Content-Length', Buffer.byteLength(text));
  if (status === 429) response.setHeader('Retry-After', 1);
  response.write(text);
  // Closing on a caller that is still sending resets the connection, and the reason is lost with it.
  if (request.readableEnded) response.end();
  else request.once('end', () => response.end()).resume();
}
