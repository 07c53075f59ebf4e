// The receiving half of a WebSocket client (RFC 6455). The handshake goes through our own connection, with its
// credentials and proxies, which a WebSocket library would want to open itself.
import { randomBytes } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { MAX_RESPONSE_BYTES } from './read-response.ts';

type Frame = { isLast: boolean; opcode: number; payload: Buffer; end: number };

const CLOSE = 8;

export function webSocketHeaders(protocol: string): OutgoingHttpHeaders {
  return {
    Connection: 'Upgrade',
    Upgrade: 'websocket',
    'Sec-WebSocket-Version': '13',
    'Sec-WebSocket-Key': randomBytes(16).toString('base64'),
    'Sec-WebSocket-Protocol': protocol,
  };
}

/** The server's messages, until it closes. The socket ends with the loop that reads them. */
export async function* readMessages(response: IncomingMessage): AsyncGenerator<Buffer> {
  if (response.statusCode !== 101) {
    response.destroy();
    throw new Error(`it answered ${response.statusCode}, and not with a WebSocket`);
  }
  let [unread, message] = [Buffer.alloc(0), Buffer.alloc(0)];
  for await (const chunk of response.socket) {
    unread = Buffer.concat([unread, chunk]);
    if (unread.length + message.length > MAX_RESPONSE_BYTES) throw new Error('a WebSocket message is too large');
    for (let frame = frameAt(unread); frame; frame = frameAt(unread)) {
      unread = unread.subarray(frame.end);
      if (frame.opcode === CLOSE) return;
      // The opcodes above it are a ping and a pong.
      if (frame.opcode > CLOSE) continue;
      message = Buffer.concat([message, frame.payload]);
      if (!frame.isLast) continue;
      yield message;
      message = Buffer.alloc(0);
    }
  }
}

/** Nothing until the whole frame is there. A server's frames are never masked. */
function frameAt(bytes: Buffer): Frame | undefined {
  const [first = 0, short = 0] = bytes;
  const start = short === 127 ? 10 : short === 126 ? 4 : 2;
  if (bytes.length < start) return undefined;
  const end =
    start + (short === 127 ? Number(bytes.readBigUInt64BE(2)) : short === 126 ? bytes.readUInt16BE(2) : short);
  if (bytes.length < end) return undefined;
  return { isLast: first >= 0x80, opcode: first & 0x0f, payload: bytes.subarray(start, end), end };
}
