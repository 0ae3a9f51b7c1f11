import type { z } from 'zod';
import { pageSchema } from '@/lib/contracts/api/paging';
import { problemSchema } from '@/lib/contracts/api/problem';
import { causeOf } from '@/lib/runtime/start-error';
import type { ApiConnection } from './connection';
import { CliError, EXIT } from './errors';

const TIMEOUT_MS = 60_000;

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Calls the API. It follows no redirect, which could take the token elsewhere. */
export class Client {
  constructor(private readonly connection: ApiConnection) {}

  get server(): string {
    return this.connection.server;
  }

  get<Output>(path: string, response: z.ZodType<Output>): Promise<Output> {
    return this.call('GET', `/api/v1${path}`, response);
  }

  /** A Buffer is sent as it is, and any other body as JSON. */
  post<Output>(path: string, body: object, response: z.ZodType<Output>): Promise<Output> {
    return this.call(
      'POST',
      `/api/v1${path}`,
      response,
      body instanceof Buffer ? new Uint8Array(body) : JSON.stringify(body),
    );
  }

  /** Every item of a paged list. */
  async list<Item>(path: string, item: z.ZodType<Item>): Promise<Item[]> {
    const items: Item[] = [];
    for (let cursor: string | null = ''; cursor !== null;) {
      const query = new URLSearchParams({ limit: '500', ...(cursor && { cursor }) });
      const page: { items: Item[]; nextCursor: string | null } = await this.get(
        `${path}?${query}`,
        pageSchema(item),
      );
      items.push(...page.items);
      cursor = page.nextCursor;
    }
    return items;
  }

  async call<Output>(
    method: 'GET' | 'POST',
    path: string,
    response: z.ZodType<Output>,
    body?: Uint8Array<ArrayBuffer> | string,
  ): Promise<Output> {
    const { server, token } = this.connection;
    const { status, value } = await fetch(server + path, {
      method,
      headers: { authorization: `Bearer ${token}` },
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
      .then(async (response) => ({
        status: response.status,
        value: parseJson(await response.text()),
      }))
      .catch((error: unknown) => {
        throw new CliError(
          `${server} did not answer: ${causeOf((error instanceof Error && error.cause) || error)}.`,
        );
      });
    const parsed = status < 300 ? response.safeParse(value) : undefined;
    if (parsed?.success) return parsed.data;
    const detail = problemSchema.safeParse(value).data?.detail;
    const unrecognized = `${server} answered ${status}, but not as the dashboard of this release of Warmfront does.`;
    throw new CliError(detail ?? unrecognized, EXIT.failed, status);
  }
}
