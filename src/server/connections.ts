import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Injectable } from '@nestjs/common';
import { family, sample, type Family } from '../platform/metrics/families.js';

/** Node limits pipelining only by unsent responses, and a waiting request has none. */
const MAX_WAITING = 256;

/** The open connections, each with its latest response. */
@Injectable()
export class Connections {
  private readonly open = new Map<Socket, ServerResponse | undefined>();
  private readonly waiting = new WeakMap<Socket, { count: number }>();
  private readonly ofClosed = { received: 0, sent: 0 };

  watch(server: Server): void {
    server.on('connection', (socket) => {
      this.open.set(socket, undefined);
      socket.once('close', () => {
        this.open.delete(socket);
        this.ofClosed.received += socket.bytesRead;
        this.ofClosed.sent += socket.bytesWritten;
      });
    });
  }

  track(response: ServerResponse): void {
    const { socket } = response.req;
    if (!socket.destroyed) this.open.set(socket, response);
  }

  /**
   * Begins a pipelined request once those before it are answered. Node never closes a response
   * that is still waiting, so one begun early would keep its file open after the client has left.
   */
  queuePipelined(response: ServerResponse, begin: () => void): void {
    const { socket } = response.req;
    const queue = this.waiting.get(socket) ?? { count: 0 };
    this.waiting.set(socket, queue);
    if (++queue.count > MAX_WAITING) socket.destroy();
    response.once('socket', () => {
      queue.count--;
      queueMicrotask(begin);
    });
  }

  /** Node's `closeIdleConnections` cuts unsent responses, and keeps a socket that sent nothing. */
  closeIdle(): void {
    for (const [socket, response] of this.open) {
      if (!response || (response.writableFinished && response.req.complete)) socket.destroy();
    }
  }

  families(): Family[] {
    let { received, sent } = this.ofClosed;
    for (const socket of this.open.keys()) {
      received += socket.bytesRead;
      sent += socket.bytesWritten;
    }
    return [
      family('gauge', 'http_connections', 'Open connections.', [sample(this.open.size)]),
      family('counter', 'http_bytes_total', 'Bytes from and to clients, heads included.', [
        sample(received, { direction: 'received' }),
        sample(sent, { direction: 'sent' }),
      ]),
    ];
  }
}
