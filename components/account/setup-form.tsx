'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Field, Input } from '@/components/ui/form/field';
import { Form, FormError, type FormValues } from '@/components/ui/form/form';
import { signInAndGo } from './sign-in';

export function SetupForm({ token, minLength }: { token: string; minLength: number }): ReactNode {
  const setup = useMutation({
    async mutationFn(values: FormValues) {
      await api('POST', '/setup', { ...values, token });
      await signInAndGo(values, '/');
    },
  });
  return (
    <Form error={setup.error} onSubmit={setup.mutate} className="grid gap-4">
      <Field label="Email" error={fieldError(setup.error, 'email')}>
        <Input name="email" type="email" autoComplete="username" autoFocus />
      </Field>
      <Field
        label="Password"
        help={`At least ${minLength} characters.`}
        error={fieldError(setup.error, 'password')}
      >
        <Input name="password" type="password" autoComplete="new-password" />
      </Field>
      <FormError error={setup.error} />
      <Button type="submit" variant="primary" busy={setup.isPending || setup.isSuccess}>
        Create admin
      </Button>
    </Form>
  );
}
