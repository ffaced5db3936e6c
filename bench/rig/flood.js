// A process that floods a server until it is told to stop, and then reports what it got. It uses
// bare sockets, so that it leaves the cores to the server.
import { once } from 'node:events';
import { connect } from 'node:net';

const SLOW_READ = { bytes: 4096, everyMs: 250 };

const [{ port, streams }] = await once(process, 'message');
const statuses = {};
const wrong = new Set();
let unanswered = 0;

function record(head, expected) {
  const status = head.slice(9, 12);
  statuses[status] = (statuses[status] ?? 0) + 1;
  const isThrottled = status === '429' && /\r\nretry-after: \d/i.test(head);
  if (!isThrottled && !expected.includes(Number(status))) wrong.add(head.split('\r\n')[0]);
}

/** Sends the stream's next request as soon as the last one is answered, a 429 included. */
function openConnection(stream) {
  const socket = connect(port, '127.0.0.1').setNoDelay();
  let head = '';
  let bodyLeft;
  const send = () => {
    const request = stream.requests[stream.next++ % stream.requests.length];
    [head, bodyLeft] = ['', undefined];
    unanswered++;
    socket.cork();
    socket.write(request.head);
    if (request.body) socket.write(request.body);
    socket.uncork();
  };
  const receive = (bytes) => {
    if (bodyLeft === undefined) {
      const seen = head.length;
      head += bytes.toString('latin1', 0, 4096);
      const end = head.indexOf('\r\n\r\n');
      if (end === -1) return;
      head = head.slice(0, end);
      bodyLeft = end + 4 - seen + Number(/\r\ncontent-length: (\d+)/i.exec(head)?.[1] ?? 0);
      unanswered--;
      record(head, stream.expected);
    }
    bodyLeft -= bytes.length;
    if (bodyLeft === 0) send();
  };
  const readSlowly = () => {
    const bytes = socket.read(Math.min(SLOW_READ.bytes, socket.readableLength));
    if (bytes) receive(bytes);
  };

  if (stream.isSlow) setInterval(readSlowly, SLOW_READ.everyMs);
  else socket.on('data', receive);
  socket.on('connect', send);
  socket.on('error', (error) => wrong.add(error.code));
  socket.on('end', () => wrong.add('a closed connection'));
}

for (const stream of streams) {
  stream.next = 0;
  for (let count = 0; count < stream.connections; count++) openConnection(stream);
}
process.send('started');
await once(process, 'message');
process.send({ statuses, unanswered, wrong: [...wrong] }, () => process.exit());
