import { cookies } from 'next/headers';

async function signIn(form) {
  'use server';
  (await cookies()).set('member', form.get('name'));
}

export default async function Account() {
  const member = (await cookies()).get('member')?.value;
  return (
    <form action={signIn}>
      <h1>Hello, {member ?? 'guest'}</h1>
      <input name="name" aria-label="Name" />
      <button>Sign in</button>
    </form>
  );
}
