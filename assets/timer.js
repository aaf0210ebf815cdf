// Asks the server once to look again, after as long as it says.

export default function ({ data, setTriggerValue }) {
  const timer = setTimeout(() => setTriggerValue("due", data.turn), 1000 * data.seconds);
  return () => clearTimeout(timer);
}
