import { MIMEType } from 'node:util';

/** The standard name of an encoding label, or nothing for a label that is not known. */
export function encodingOf(label: string | null | undefined): string | undefined {
  try {
    return label ? new TextDecoder(label.trim()).encoding : undefined;
  } catch {
    return undefined;
  }
}

export function encodingOfType(contentType: string | undefined): string | undefined {
  try {
    return encodingOf(new MIMEType(contentType ?? '').params.get('charset'));
  } catch {
    return undefined;
  }
}

export function encodingOfBom(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 3);
  if (start === 'efbbbf') return 'utf-8';
  return { fffe: 'utf-16le', feff: 'utf-16be' }[start.slice(0, 4)];
}

/** Whether bytes that look like ASCII markup really are, so that the page can be edited without decoding it. */
export function isAsciiCompatible(encoding: string): boolean {
  return !encoding.startsWith('utf-16') && encoding !== 'iso-2022-jp';
}

/** Decoded in one call, Node 20 reads windows-1252 as Latin-1 and loses "€" and the curly quotes. As a stream it does not. */
export function decodeText(bytes: Buffer, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
