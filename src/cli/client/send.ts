import { isJsonObject } from '../../policy/json.js';
import { CommandFailure, EXIT } from './failures.js';

/** One request to a Pathgate server. Anything but success is thrown as a `CommandFailure`. */
export async function send<Body>(url: string, request: RequestInit): Promise<Body> {
  // Only the origin is ever shown: the rest of a URL may be a signed link.
  const { origin } = new URL(url);
  let status: number;
  let text: string;
  try {
    const response = await fetch(url, { ...request, redirect: 'error' });
    status = response.status;
    text = await response.text();
  } catch (error) {
    const { code, message } = ((error as Error).cause ?? {}) as Partial<NodeJS.ErrnoException>;
    throw unreachable(
      `No answer from ${origin} (${code ?? message ?? 'failed'}). Is the server running?`,
    );
  }

  const body = parseObject(status === 204 ? '{}' : text);
  if (body && status < 300) return body as Body;
  if (!isJsonObject(body?.error))
    throw unreachable(`${origin} answered ${status}, and not as Pathgate does. Check --url.`);
  const exitCode = status >= 500 || status === 429 ? EXIT.unavailable : EXIT.refused;
  throw new CommandFailure(exitCode, body.error as CommandFailure['error']);
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isJsonObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function unreachable(message: string): CommandFailure {
  return new CommandFailure(EXIT.unavailable, { code: 'unreachable', message });
}
