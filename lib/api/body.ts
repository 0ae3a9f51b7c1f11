import { ProblemError } from '@/lib/contracts/api/problem';
import { decodeByBom } from '@/lib/contracts/text/byte-order-mark';

const MEGABYTE = 1024 * 1024;
export const MAX_JSON_BYTES = 2 * MEGABYTE;

/** Reads a request's body, and refuses it as soon as it is known to exceed `maxBytes`. */
export async function readBytes(request: Request, maxBytes: number): Promise<Buffer> {
  const tooLarge = (): ProblemError =>
    new ProblemError(413, `The request body is larger than ${maxBytes / MEGABYTE} MB.`);
  if (Number(request.headers.get('content-length')) > maxBytes) throw tooLarge();
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = request.body?.getReader();
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    size += read.value.length;
    if (size > maxBytes) throw tooLarge();
    chunks.push(read.value);
  }
  return Buffer.concat(chunks);
}

/** Reads JSON under any Content-Type. An empty body is an empty object, so that missing fields are named. */
export async function readJson(request: Request): Promise<unknown> {
  const text = decodeByBom(await readBytes(request, MAX_JSON_BYTES));
  if (text === undefined) throw new ProblemError(400, 'The request body is not UTF-8 text.');
  try {
    return text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    throw new ProblemError(400, `The request body is not valid JSON: ${(error as Error).message}.`);
  }
}
