import { isJsonObject } from '../../src/policy/json.js';

/** Takes either alphabet, padded or not. */
export function bytesOfBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text.replace(/-/g, '+').replace(/_/g, '/'));
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

export function objectInBase64(text = ''): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(new TextDecoder().decode(bytesOfBase64(text)));
    return isJsonObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
