import { expect } from 'vitest';
import { controlToken } from '@/lib/runtime/secrets/secrets';
import { visitAt } from '@/test/support/http';
import { type Rig, SECRET } from './rig';

/** Puts a control command to the rig's proxy, as the dashboard does. */
export async function command(rig: Rig, path: string, message: object): Promise<any> {
  const { status, text } = await visitAt(rig.proxy.port, `http://127.0.0.1${path}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${controlToken(SECRET)}` },
    body: JSON.stringify(message),
  });
  expect(status, text).toBe(200);
  return JSON.parse(text);
}
