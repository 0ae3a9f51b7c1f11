import { createHmac } from 'node:crypto';
import { normalizePath, splitTarget } from '@/lib/contracts/text/url';
import { isOwn } from '@/lib/optimize/html/addresses';

/**
 * The URLs of generated files. Each ends in the address of its original, so one that is no longer held can be
 * redirected there. Each is signed, so an invented one costs no query and leads to no other host.
 */

const FILE_URL = /^\/_warmfront\/(file|copy)\/([\w-]{16})([\w-]{10})(\/.*)$/s;

export type FileFormat = 'plain' | 'webp' | 'avif';

/** One file, in each format that is smaller than the one before it. */
export interface GeneratedFile {
  type: string;
  plain: Buffer;
  webp?: Buffer;
  avif?: Buffer;
}

export interface FileSigner {
  siteId: string;
  key: Buffer;
}

function signature({ siteId, key }: FileSigner, kind: string, content: string, tail: string): string {
  const signed = [siteId, kind, content, normalizePath(splitTarget(tail).path)].join(' ');
  return createHmac('sha256', key).update(signed).digest('base64url').slice(0, 10);
}

/** `content` is a digest of what the file holds. */
export function fileUrl(signer: FileSigner, content: string, address: string): string {
  const [kind, tail] = isOwn(address) ? ['file', address] : ['copy', `/${address.replace('://', '/')}`];
  const short = content.slice(0, 16);
  // A srcset would read a comma at the end as the end of the URL.
  return `/_warmfront/${kind}/${short}${signature(signer, kind, short, tail)}${tail.replace(/,$/, '%2C')}`;
}

export function isFileUrl(target: string): boolean {
  return FILE_URL.test(target);
}

export function fileName(url: string): string {
  const [, , content = '', signed = ''] = FILE_URL.exec(url) ?? [];
  return content + signed;
}

/** What a request for a generated file names. `original` is absent when following it would be unsafe. */
export function readFileUrl(signer: FileSigner, target: string): { isSigned: boolean; original?: string } {
  const [, kind = '', content = '', signed, tail = ''] = FILE_URL.exec(target) ?? [];
  const isSigned = signed === signature(signer, kind, content, tail);
  if (kind === 'copy')
    return { isSigned, original: isSigned ? tail.replace(/^\/(\w+)\//, '$1://') : undefined };
  return { isSigned, original: /^\/(?![/\\])/.test(tail) ? tail : undefined };
}

/** The formats that an Accept header names outright, smallest first. A wildcard promises neither. */
export function acceptedFormats(accept = ''): FileFormat[] {
  const named = accept.split(',').flatMap((range) => {
    const [type = '', ...parameters] = range.split(';').map((part) => part.trim().toLowerCase());
    return parameters.some((parameter) => /^q=0(?:\.0*)?$/.test(parameter)) ? [] : type;
  });
  return [...(['avif', 'webp'] as const).filter((format) => named.includes(`image/${format}`)), 'plain'];
}

export function typeOfFormat({ type }: Pick<GeneratedFile, 'type'>, format: FileFormat): string {
  return format === 'plain' ? type : `image/${format}`;
}
