import { useQueryClient } from '@tanstack/react-query';
import type { Secret } from '@/components/ui/dialog/secret-dialog';
import type { InvitedUser } from '@/lib/contracts/access/user';

/** Refetches whatever a change to people or tokens can affect, the caller's own roles too. */
export function useRefreshPeople(): () => Promise<unknown> {
  const client = useQueryClient();
  return () =>
    Promise.all(
      ['people', 'tokens', 'audit', 'me'].map((key) => client.invalidateQueries({ queryKey: [key] })),
    );
}

export function inviteSecret({ email, invitePath }: InvitedUser): Secret | undefined {
  if (invitePath === null) return undefined;
  return {
    title: `Send this link to ${email}`,
    description: 'Warmfront sends no email. The link works once, for seven days, and is not shown again.',
    text: location.origin + invitePath,
    label: 'link',
  };
}
