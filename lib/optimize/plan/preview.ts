import { createHmac } from 'node:crypto';
import type { FileSigner } from './file-urls';

/** Signed, so that an invented token costs no query. */
export function previewToken({ siteId, key }: FileSigner, auditId: string): string {
  return `${auditId}.${createHmac('sha256', key).update(`${siteId} preview ${auditId}`).digest('base64url').slice(0, 22)}`;
}
