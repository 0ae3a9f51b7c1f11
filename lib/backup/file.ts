import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { z } from 'zod';
import { causeOf, errorCode, StartError } from '@/lib/runtime/start-error';

/** A backup is gzipped JSON lines: a header, batches of rows, and the SHA-256 of the lines before. */

export const FORMAT = 1;
const OPENING = '{"warmfrontBackup":';
const MAX_LINE_LENGTH = 128 * 2 ** 20;

const headerSchema = z.object({
  warmfrontBackup: z.int(),
  version: z.string(),
  createdAt: z.iso.datetime(),
  /** The migrations that had been applied, which give the schema of the rows. */
  migrations: z.array(z.string()).min(1),
  salt: z.string(),
  /** An encrypted word. If it cannot be decrypted, the passphrase is wrong. */
  check: z.string(),
});
const batchSchema = z.object({ table: z.string(), rows: z.array(z.record(z.string(), z.unknown())) });
const lineSchema = z.union([batchSchema, z.object({ sha256: z.string() })]);

export type Header = z.infer<typeof headerSchema>;
export type Batch = z.infer<typeof batchSchema>;
export type Row = Batch['rows'][number];

function damaged(file: string, how: string): StartError {
  return new StartError(`${file} is damaged: ${how}.`);
}

/** Some browsers unpack what they download, so a plain file is read too. */
async function* textOf(file: string): AsyncIterable<string> {
  const packed = (await buffer(createReadStream(file, { end: 1 }))).toString('hex') === '1f8b';
  const bytes = packed ? createGunzip() : new PassThrough();
  // A failure on either side also ends the loop below with its error.
  pipeline(createReadStream(file), bytes).catch(() => undefined);
  let decoder: TextDecoder | undefined;
  for await (const chunk of bytes as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder({ 0xff: 'utf-16le', 0xfe: 'utf-16be' }[chunk[0] ?? 0] ?? 'utf-8');
    yield decoder.decode(chunk, { stream: true });
  }
}

async function* linesOf(file: string): AsyncIterable<string> {
  const foreign = new StartError(`${file} is not a Warmfront backup. "warmfront backup" makes one.`);
  let rest = '';
  let known = false;
  try {
    for await (const text of textOf(file)) {
      const lines = text.split('\n');
      lines[0] = rest + lines[0];
      known ||= lines[0].startsWith(OPENING);
      if (!known) throw foreign;
      rest = lines.pop() ?? '';
      if (rest.length > MAX_LINE_LENGTH) throw damaged(file, 'a line has no end');
      yield* lines.map((line) => line.trim()).filter(Boolean);
    }
  } catch (error) {
    if (error instanceof StartError) throw error;
    if (errorCode(error)?.startsWith('Z_')) throw damaged(file, `it cannot be unpacked (${causeOf(error)})`);
    throw new StartError(`Cannot read ${file}: ${causeOf(error)}.`);
  }
  if (!known) throw foreign;
  if (rest.trim()) yield rest.trim();
}

function parseLine<Value>(schema: z.ZodType<Value>, line: string, file: string, number: number): Value {
  try {
    return schema.parse(JSON.parse(line));
  } catch {
    throw damaged(file, `line ${number} cannot be read`);
  }
}

export async function readHeader(file: string): Promise<Header> {
  for await (const line of linesOf(file)) {
    if (Number.parseInt(line.slice(OPENING.length)) > FORMAT)
      throw new StartError(`${file} is from a newer release. Upgrade Warmfront.`);
    return parseLine(headerSchema, line, file, 1);
  }
  throw damaged(file, 'it is cut short');
}

/** Only a read to the end shows that the file is whole. */
export async function* readBatches(file: string): AsyncIterable<Batch> {
  const hash = createHash('sha256');
  let number = 0;
  let ended = false;
  for await (const line of linesOf(file)) {
    if (ended) throw damaged(file, 'something follows its end');
    const parsed = ++number > 1 ? parseLine(lineSchema, line, file, number) : undefined;
    if (parsed && 'sha256' in parsed) {
      if (parsed.sha256 !== hash.digest('hex')) throw damaged(file, 'its checksum does not match');
      ended = true;
      continue;
    }
    hash.update(line);
    if (parsed) yield parsed;
  }
  if (!ended) throw damaged(file, 'it is cut short');
}

async function* encode(header: Header, batches: AsyncIterable<Batch>): AsyncIterable<string> {
  const hash = createHash('sha256');
  const line = (value: object): string => {
    const text = JSON.stringify(value);
    hash.update(text);
    return `${text}\n`;
  };
  // Parsing puts the keys in the schema's order, which `OPENING` relies on.
  yield line(headerSchema.parse(header));
  for await (const batch of batches) yield line(batch);
  yield `${JSON.stringify({ sha256: hash.digest('hex') })}\n`;
}

/** An earlier backup under that name is replaced only by a whole one, and any other file never is. */
export async function writeBackupFile(
  file: string,
  header: Header,
  batches: AsyncIterable<Batch>,
): Promise<void> {
  if (existsSync(file)) {
    await readHeader(file).catch(() => {
      throw new StartError(`${file} exists and is not a readable Warmfront backup. Choose another name.`);
    });
  }
  const temporary = `${file}.${process.pid}.new`;
  try {
    const output = createWriteStream(temporary, { flags: 'wx', mode: 0o600, flush: true });
    await pipeline(Readable.from(encode(header, batches)), createGzip(), output);
    await rename(temporary, file);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error instanceof StartError ? error : new StartError(`Cannot write ${file}: ${causeOf(error)}.`);
  }
}
