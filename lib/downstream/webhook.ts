import { createHmac } from 'node:crypto';
import type { OutboxItem } from './outbox';
import { sendRequest, retryAfterSeconds, type TargetConnection, DeliveryError } from './request';

export async function sendToWebhook(connection: TargetConnection, item: OutboxItem): Promise<void> {
  if (item.type !== 'message') throw new Error(`A webhook cannot take an item of type ${item.type}.`);
  // The time is signed too, so that a receiver can refuse a replay.
  const time = Math.floor(Date.now() / 1000);
  const signature = createHmac('sha256', connection.secret).update(`${time}.${item.body}`).digest('hex');
  const answer = await sendRequest(connection, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      'warmfront-delivery': item.id,
      'warmfront-signature': `t=${time},v1=${signature}`,
    },
    body: item.body,
  });
  const { status } = answer;
  if (status < 300) return;
  throw new DeliveryError(
    `The webhook answered ${status}.${status < 400 ? ' Redirects are not followed.' : ''}`,
    status === 429 ? retryAfterSeconds(answer) : undefined,
  );
}
