'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Field, Input } from '@/components/ui/form/field';
import { Form, FormError, type FormValues } from '@/components/ui/form/form';
import { signInAndGo } from './sign-in';

interface PasswordFormProps {
  email: string;
  minLength: number;
  /** The token of a password link. Without one, the current password is asked for. */
  token?: string;
}

/** Setting a password ends every sign-in, so the form then signs in with the new one. */
export function PasswordForm({ email, minLength, token }: PasswordFormProps): ReactNode {
  const change = useMutation({
    async mutationFn({ current, password = '' }: FormValues) {
      if (token) await api('POST', '/invite', { token, password });
      else await api('POST', '/me/password', { current, password });
      await signInAndGo({ email, password }, token ? '/' : '/account?changed=password');
    },
  });
  return (
    <Form error={change.error} onSubmit={change.mutate} className="grid max-w-sm gap-4">
      {/* Tells a password manager whose password this is. */}
      <input hidden readOnly name="email" autoComplete="username" value={email} />
      {!token && (
        <Field label="Current password" error={fieldError(change.error, 'current')}>
          <Input name="current" type="password" autoComplete="current-password" />
        </Field>
      )}
      <Field
        label="New password"
        help={`At least ${minLength} characters.`}
        error={fieldError(change.error, 'password')}
      >
        <Input name="password" type="password" autoComplete="new-password" autoFocus={Boolean(token)} />
      </Field>
      <FormError error={change.error} />
      <Button
        type="submit"
        variant="primary"
        className={token ? undefined : 'justify-self-start'}
        busy={change.isPending || change.isSuccess}
      >
        {token ? 'Set password and sign in' : 'Change password'}
      </Button>
    </Form>
  );
}
