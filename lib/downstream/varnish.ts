import type { OutboxItem } from './outbox';
import { sendRequest, type TargetConnection, DeliveryError } from './request';

/** The other half of this is integrations/varnish/warmfront.vcl. */

async function command(
  connection: TargetConnection,
  method: 'PURGE' | 'BAN',
  path: string,
  headers: Record<string, string> = {},
): Promise<void> {
  const answer = await sendRequest(connection, {
    method,
    path,
    headers: {
      host: new URL(connection.site.url).host,
      'x-warmfront-token': connection.secret,
      ...headers,
    },
  });
  const { status } = answer;
  // Another VCL hands the request on to the origin, whose 200 would mean nothing.
  if (answer.headers['x-warmfront-vcl'] === undefined)
    throw new DeliveryError(
      `The address answered ${method} with ${status}, but is not a Varnish with the sample VCL.`,
    );
  if (status === 403)
    throw new DeliveryError('Varnish refused the token. It must equal WARMFRONT_VARNISH_TOKEN there.');
  if (status !== 200) throw new DeliveryError(`Varnish answered ${method} with ${status}.`);
}

export async function sendToVarnish(connection: TargetConnection, item: OutboxItem): Promise<void> {
  if (item.type === 'message') throw new Error('Varnish takes no messages.');
  if (item.type === 'tags')
    await command(connection, 'BAN', '/', { 'x-warmfront-tags': item.tags.join('|') });
  else if (item.type === 'hosts')
    for (const host of item.hosts) await command(connection, 'BAN', '/', { host });
  else for (const target of item.targets) await command(connection, 'PURGE', target);
}
