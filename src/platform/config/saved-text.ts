/** UTF-8 without its BOM, or the UTF-16 that Windows PowerShell saves. */
export function decodeSavedText(bytes: Uint8Array, options?: { fatal: boolean }): string {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  return new TextDecoder(encoding, options).decode(bytes);
}
