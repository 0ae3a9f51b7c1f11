import { Ready } from './ready';

export default function Home() {
  return (
    <>
      <h1>Home</h1>
      <Ready />
    </>
  );
}
