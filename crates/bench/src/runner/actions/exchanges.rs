//! The actions that talk to the nodes under test: `send`, `call` and `await`.

use super::{ActionId, Executor, Scope};
use crate::message::{MessageBuilder, RandomMode, matches};
use crate::runner::endpoints::{EndpointId, Endpoints, Reply, RequestId};
use crate::runner::error::{Result, RunError};
use roswright_cdr::Data;
use roswright_dds::now;
use roswright_model::bench::{Exchange, Verb};
use std::cell::Cell;
use std::future::poll_fn;
use std::task::Poll;
use std::time::{Duration, Instant};

/// How long a reply or an awaited message may take, outside any `within`.
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(10);

impl Executor<'_> {
    /// Performs a `send`, `call` or `await`, and records the response time of the last two.
    pub(super) async fn exchange(
        &self,
        id: ActionId,
        exchange: &Exchange,
        scope: Scope,
        last_sent_ns: &Cell<i64>,
    ) -> Result<()> {
        let message = self.build_message(id, exchange)?;
        let endpoint = self.endpoints.borrow().id_of(exchange);
        let deadline = (!scope.is_inside_within).then(|| Instant::now() + RESPONSE_TIMEOUT);

        let received_ns = if exchange.verb == Verb::Await {
            self.await_message(endpoint, &message, last_sent_ns.get(), deadline)
                .await?
        } else {
            last_sent_ns.set(now());
            let Some(request) = self.endpoints.borrow_mut().send(endpoint, message)? else {
                return Ok(());
            };
            self.await_reply(request, deadline).await?
        };

        // For an `await`, this runs from the last `send` or `call` of its block.
        let microseconds = (received_ns - last_sent_ns.get()) / 1000;
        let mut responses_ms = self.responses_ms.borrow_mut();
        responses_ms
            .entry(exchange.name.clone())
            .or_default()
            .push(microseconds as f64 / 1e3);
        Ok(())
    }

    fn build_message(&self, id: ActionId, exchange: &Exchange) -> Result<Data> {
        let mut counts = self.message_counts.borrow_mut();
        let count = counts.entry(id).or_default();
        let earlier_count = *count;
        *count += 1;

        let mut random = self.random.borrow_mut();
        let mut builder =
            MessageBuilder::new(self.row, &mut random, RandomMode::Draw, earlier_count);
        Ok(builder.build(&exchange.message)?)
    }

    /// Waits for a message that matches `pattern`, and returns when it was received.
    async fn await_message(
        &self,
        endpoint: EndpointId,
        pattern: &Data,
        since_ns: i64,
        deadline: Option<Instant>,
    ) -> Result<i64> {
        let layout = self.endpoints.borrow().layout(endpoint);
        let encoded = layout.encode(pattern).map_err(RunError::invalid_bench)?;
        let expected = layout
            .decode(&encoded)
            .ok_or(RunError::UndecodablePattern)?;

        let is_match = |bytes: &[u8]| {
            layout
                .decode(bytes)
                .is_some_and(|received| matches(pattern, &expected, &received))
        };
        self.wait_for(deadline, |endpoints| {
            endpoints.take_message(endpoint, since_ns, is_match)
        })
        .await
    }

    /// Waits for the reply of a service or the result of an action, and returns when it was received.
    async fn await_reply(&self, request: RequestId, deadline: Option<Instant>) -> Result<i64> {
        match self
            .wait_for(deadline, |endpoints| endpoints.take_reply(request))
            .await?
        {
            Reply::Succeeded { received_ns } => Ok(received_ns),
            Reply::GoalFailed => Err(RunError::GoalFailed),
        }
    }

    /// Waits until `take` finds something, and fails at the `deadline`.
    async fn wait_for<T>(
        &self,
        deadline: Option<Instant>,
        take: impl Fn(&mut Endpoints) -> Option<T>,
    ) -> Result<T> {
        poll_fn(|_| match take(&mut self.endpoints.borrow_mut()) {
            Some(found) => Poll::Ready(Ok(found)),
            None if deadline.is_some_and(|deadline| self.poll_timer(deadline)) => {
                Poll::Ready(Err(RunError::ResponseTimeout(RESPONSE_TIMEOUT)))
            }
            None => Poll::Pending,
        })
        .await
    }
}
