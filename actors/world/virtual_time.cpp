#include "actors/world/virtual_time.hpp"

#include <caf/all.hpp>
#include <limits>

#include "actors/world/agenda.hpp"
#include "media/support/log.hpp"

namespace vskyconf {
namespace {

/// A task of the world's, or else a message for an actor.
struct Appointment {
  Timeline::Task task;
  caf::strong_actor_ptr receiver;
  caf::mailbox_element_ptr message;
};

/// CAF's own test clock keeps two trees of its timers, and has no place for plain tasks.
class VirtualClock final : public caf::actor_clock {
 public:
  Duration time{};
  Agenda<Appointment> agenda;

  time_point now() const noexcept override { return time_point{time}; }

  void schedule_message(time_point at, caf::strong_actor_ptr receiver,
                        caf::mailbox_element_ptr content) override {
    add(at, {nullptr, std::move(receiver), std::move(content)});
  }

  void schedule_message(time_point at, caf::group target, caf::strong_actor_ptr sender,
                        caf::message content) override {
    add(at, {[=] { target.get()->enqueue(sender, caf::make_message_id(), content, nullptr); }});
  }

  // An actor ignores a timeout whose id is not its latest, so these need no cancelling.
  void set_ordinary_timeout(time_point at, caf::abstract_actor* self, caf::atom_value type,
                            std::uint64_t id) override {
    schedule_message(at, self->ctrl(),
                     caf::make_mailbox_element(self->ctrl(), caf::make_message_id(), {},
                                               caf::timeout_msg{type, id}));
  }

  void set_multi_timeout(time_point at, caf::abstract_actor* self, caf::atom_value type,
                         std::uint64_t id) override {
    set_ordinary_timeout(at, self, type, id);
  }

  // Likewise a second answer to a request finds no handler, and is dropped.
  void set_request_timeout(time_point at, caf::abstract_actor* self, caf::message_id id) override {
    schedule_message(at, self->ctrl(),
                     caf::make_mailbox_element(self->ctrl(), id, {},
                                               caf::make_error(caf::sec::request_timeout)));
  }

  void cancel_ordinary_timeout(caf::abstract_actor* /*self*/, caf::atom_value /*type*/) override {}
  void cancel_request_timeout(caf::abstract_actor* /*self*/, caf::message_id /*id*/) override {}
  void cancel_timeouts(caf::abstract_actor* /*self*/) override {}

  void cancel_all() override {
    while (!agenda.empty()) {
      agenda.take_next();
    }
  }

 private:
  void add(time_point at, Appointment appointment) {
    agenda.add(std::max(time, std::chrono::ceil<Duration>(at.time_since_epoch())),
               std::move(appointment));
  }
};

/// Takes what actors write to `caf::aout`, which includes CAF's word of an unexpected message.
caf::behavior log_printer(caf::event_based_actor* self) {
  self->set_default_handler(caf::drop);
  return {[](caf::add_atom, caf::actor_id, const std::string& text) { log::warn("{}", text); }};
}

/// Runs actors first come, first served, on the thread that asks.
class VirtualScheduler final : public caf::scheduler::abstract_coordinator,
                               private caf::execution_unit {
 public:
  explicit VirtualScheduler(caf::actor_system& system)
      : abstract_coordinator{system}, execution_unit{&system} {}

  VirtualClock& clock() noexcept override { return clock_; }
  void enqueue(caf::resumable* job) override { ready_.push_back(job); }
  bool detaches_utility_actors() const override { return false; }

  void start() override { utility_actors_[printer_id] = home().spawn<caf::hidden>(log_printer); }

  void stop() override {
    caf::anon_send_exit(printer(), caf::exit_reason::user_shutdown);
    wind_down();
  }

  void run_until(Duration time) {
    run_ready();
    while (!clock_.agenda.empty() && clock_.agenda.next_time() <= time) {
      clock_.time = clock_.agenda.next_time();
      Appointment next = clock_.agenda.take_next();
      if (next.task) {
        next.task();
      } else {
        next.receiver->enqueue(std::move(next.message), this);
      }
      run_ready();
    }
    clock_.time = std::max(clock_.time, time);
  }

  void wind_down() {
    while (!ready_.empty() || !clock_.agenda.empty()) {
      run_ready();
      clock_.cancel_all();
    }
  }

 private:
  caf::actor_system& home() { return abstract_coordinator::system(); }
  void exec_later(caf::resumable* job) override { enqueue(job); }

  void run_ready() {
    while (!ready_.empty()) {
      caf::resumable* job = ready_.front();
      ready_.pop_front();
      if (job->resume(this, std::numeric_limits<std::size_t>::max()) ==
          caf::resumable::resume_later) {
        enqueue(job);
      } else {
        intrusive_ptr_release(job);
      }
    }
  }

  VirtualClock clock_;
  std::deque<caf::resumable*> ready_;
};

struct VirtualConfig : caf::actor_system_config {
  VirtualConfig() {
    // As with CAF's own test scheduler, this keeps the logger from starting a thread.
    set("scheduler.policy", caf::atom("testing"));
    module_factories.emplace_back(
        [](caf::actor_system& system) { return new VirtualScheduler{system}; });
  }
};

}  // namespace

struct VirtualTime::Parts {
  VirtualConfig config;
  caf::actor_system system{config};
  VirtualScheduler& scheduler = static_cast<VirtualScheduler&>(system.scheduler());
};

VirtualTime::VirtualTime() : parts_{std::make_unique<Parts>()} {
  // Nothing runs while this thread waits.
  parts_->system.await_actors_before_shutdown(false);
}

VirtualTime::~VirtualTime() {
  wind_down();
}

void VirtualTime::wind_down() {
  parts_->scheduler.wind_down();
}

caf::actor_system& VirtualTime::system() {
  return parts_->system;
}

Duration VirtualTime::now() const {
  return parts_->scheduler.clock().time;
}

void VirtualTime::at(Duration time, Task task) {
  parts_->scheduler.clock().agenda.add(std::max(time, now()), {std::move(task)});
}

void VirtualTime::run_until(Duration time) {
  parts_->scheduler.run_until(time);
}

}  // namespace vskyconf
